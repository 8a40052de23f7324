//! The rules for changing users and tokens, for the API and the command line alike.

use chrono::Utc;
use prony_records::store::{AccountChange, Actor, Store, StoreError, Token, User, UserRole};

use super::{AccessError, Password, secrets};

const MAX_USERS: usize = 1000;
const MAX_TOKENS_A_USER: usize = 100;
const MAX_NAME_CHARS: usize = 64;
const MAX_LABEL_CHARS: usize = 100;

/// In lower case. Having no spaces, it cannot pass for a schedule or the command line in a record.
pub fn checked_name(name: &str) -> Result<String, AccessError> {
    let name = name.trim().to_ascii_lowercase();
    let is_fit = name.len() <= MAX_NAME_CHARS
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-@".contains(c));
    is_fit.then_some(name).ok_or_else(|| {
        AccessError::Invalid(format!(
            "a name has up to {MAX_NAME_CHARS} of a-z, 0-9 and . _ - @, and starts with a letter or digit"
        ))
    })
}

pub struct Accounts<'a> {
    pub store: &'a Store,
    pub by: Actor,
}

async fn keep_an_admin(change: &mut AccountChange, was: UserRole) -> Result<(), AccessError> {
    let is_left = change.users().await?.iter().any(|user| user.role == UserRole::Admin);
    if was == UserRole::Admin && !is_left {
        return Err(AccessError::Refused("this is the last admin; make another one first".into()));
    }
    Ok(())
}

impl Accounts<'_> {
    async fn change_user(&self, name: &str) -> Result<(AccountChange, User), StoreError> {
        let mut change = self.store.change_accounts().await?;
        let mut users = change.users().await?.into_iter();
        let user = users.find(|user| user.name.eq_ignore_ascii_case(name.trim()));
        Ok((change, user.ok_or_else(|| StoreError::NotFound(format!("user `{name}`")))?))
    }

    pub async fn add_user(
        &self,
        name: &str,
        role: UserRole,
        password: Password,
    ) -> Result<User, AccessError> {
        let name = checked_name(name)?;
        let mut change = self.store.change_accounts().await?;
        let users = change.users().await?;
        if users.iter().any(|user| user.name == name) {
            return Err(AccessError::Refused(format!("there is a user `{name}` already")));
        }
        if users.len() >= MAX_USERS {
            return Err(AccessError::Refused(format!("there are {MAX_USERS} users, the limit")));
        }
        let user = User { name, role, added_at: Utc::now(), password_hash: password.0 };
        change.save_user(&user).await?;
        change.commit(self.by.did(&format!("added the {role} {}", user.name))).await?;
        Ok(user)
    }

    /// Their jobs, schedules and reservations end with the account.
    pub async fn remove_user(&self, name: &str) -> Result<(), AccessError> {
        let (mut change, User { name, role, .. }) = self.change_user(name).await?;
        change.remove_user(&name).await?;
        keep_an_admin(&mut change, role).await?;
        let mut action = format!("removed the {role} {name}");
        let ended = change.end_work_of(&name).await?;
        if !ended.is_empty() {
            action += &format!(", which ended {}", ended.join(", "));
        }
        Ok(change.commit(self.by.did(&action)).await?)
    }

    pub async fn set_role(&self, name: &str, role: UserRole) -> Result<(), AccessError> {
        let (mut change, mut user) = self.change_user(name).await?;
        let was = std::mem::replace(&mut user.role, role);
        change.save_user(&user).await?;
        keep_an_admin(&mut change, was).await?;
        let action = format!("changed the role of {} from {was} to {role}", user.name);
        Ok(change.commit(self.by.did(&action)).await?)
    }

    /// Ends the user's sessions, but for `kept`. Their tokens stay.
    pub async fn set_password(
        &self,
        name: &str,
        password: Password,
        kept: Option<i64>,
    ) -> Result<(), AccessError> {
        let (mut change, mut user) = self.change_user(name).await?;
        user.password_hash = password.0;
        change.save_user(&user).await?;
        change.end_sessions(&user.name, kept).await?;
        Ok(change.commit(self.by.did(&format!("changed the password of {}", user.name))).await?)
    }

    /// Gives the secret too, which nobody can get later. Without a role, it is an operator's at most.
    pub async fn add_token(
        &self,
        owner: &str,
        label: &str,
        role: Option<UserRole>,
    ) -> Result<(Token, String), AccessError> {
        let label = label.trim();
        if !(1..=MAX_LABEL_CHARS).contains(&label.chars().count())
            || label.contains(char::is_control)
        {
            return Err(AccessError::Invalid(format!(
                "a label is one line of 1 to {MAX_LABEL_CHARS} characters"
            )));
        }
        let (mut change, User { name, role: most, .. }) = self.change_user(owner).await?;
        let role = role.unwrap_or(most.min(UserRole::Operator));
        if role > most {
            return Err(AccessError::Invalid(format!(
                "a token's role cannot be higher than its owner's, and that of {name} is {most}"
            )));
        }
        let tokens = change.tokens().await?;
        if tokens.iter().filter(|token| token.user == name).count() >= MAX_TOKENS_A_USER {
            return Err(AccessError::Refused(format!(
                "{name} has {MAX_TOKENS_A_USER} tokens, the limit"
            )));
        }
        let secret = secrets::new_secret()?;
        let token = change.add_token(&name, &secrets::digest(&secret), label, role).await?;
        change.commit(self.by.did(&format!("made {}", describe(&token)))).await?;
        Ok((token, secret))
    }

    /// A token that is not `within_reach` is as good as unknown.
    pub async fn revoke_token(
        &self,
        id: i64,
        within_reach: impl Fn(&Token) -> bool,
    ) -> Result<(), AccessError> {
        let mut change = self.store.change_accounts().await?;
        let token = change.tokens().await?.into_iter().find(|token| token.id == id);
        let token =
            token.filter(within_reach).ok_or(StoreError::NotFound(format!("token {id}")))?;
        change.remove_credential(id).await?;
        Ok(change.commit(self.by.did(&format!("revoked {}", describe(&token)))).await?)
    }
}

fn describe(Token { id, user, label, role, .. }: &Token) -> String {
    format!("token {id} of {user}, “{label}”, with the role {role}")
}
