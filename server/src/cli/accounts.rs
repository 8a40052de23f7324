//! `prony user`, `prony token` and `prony audit`. They work beside a running server too.

use std::io::{BufRead, IsTerminal, Read};

use anyhow::{anyhow, ensure};
use chrono::{DateTime, Utc};
use clap::{Args, Subcommand};
use prony_records::store::{Actor, AuditedAction, Token, User, UserRole};
use serde::Serialize;

use super::arguments::Data;
use super::caller::caller;
use super::printing::{print, print_stderr};
use super::status::Status;
use crate::access::{Accounts, Password, checked_name};

const MAX_LINE_BYTES: u64 = 4096;
const AUDIT_PAGE: u32 = 1000;

#[derive(Args)]
pub struct Common {
    /// Print one JSON object a line.
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    data: Data,
}

#[derive(Subcommand)]
pub enum UserAction {
    /// Add a user. The password is asked for, or read from standard input.
    Add {
        name: String,
        #[arg(long, value_enum)]
        role: UserRole,
    },
    /// List the users.
    List,
    /// Give a user another role.
    Role {
        name: String,
        #[arg(value_enum)]
        role: UserRole,
    },
    /// Give a user another password, and end their sessions.
    Password { name: String },
    /// Remove a user, with their sessions and tokens.
    Remove { name: String },
}

#[derive(Subcommand)]
pub enum TokenAction {
    /// Make a token that acts in a user's name, and print it this once.
    Add {
        user: String,
        /// What it is for.
        #[arg(long)]
        label: String,
        /// [default: the user's, but no more than operator]
        #[arg(long, value_enum)]
        role: Option<UserRole>,
    },
    /// List the tokens.
    List,
    /// Revoke a token.
    Revoke { id: i64 },
}

#[derive(Args)]
pub struct Audit {
    /// Only the entries of this name.
    #[arg(long, value_name = "NAME")]
    who: Option<String>,
    #[command(flatten)]
    common: Common,
}

impl Common {
    /// Says whether anyone is still reading.
    fn show(&self, item: &impl Serialize, line: String) -> anyhow::Result<bool> {
        Ok(print(if self.json { serde_json::to_string(item)? } else { line }))
    }
}

fn time(at: &DateTime<Utc>) -> impl std::fmt::Display {
    at.with_timezone(&chrono::Local).format("%Y-%m-%d %H:%M:%S")
}

/// Never from an argument, which other users and the shell's history would see.
fn read_password() -> anyhow::Result<Password> {
    if !std::io::stdin().is_terminal() {
        let mut line = String::new();
        let read = std::io::stdin().lock().take(MAX_LINE_BYTES).read_line(&mut line);
        read.map_err(|error| anyhow!("cannot read the password: {error}"))?;
        return Ok(Password::new(
            line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']),
        )?);
    }
    let terminal = console::Term::stderr();
    ensure!(terminal.is_term(), "cannot ask for the password; pipe it to standard input");
    let ask = |prompt| terminal.write_str(prompt).and_then(|()| terminal.read_secure_line());
    let text = ask("Password: ")?;
    let password = Password::new(&text)?;
    ensure!(text == ask("Once more: ")?, "the two passwords differ; nothing has changed");
    Ok(password)
}

pub async fn user(action: UserAction, common: Common) -> anyhow::Result<Status> {
    let store = match action {
        UserAction::List => common.data.open_to_read().await?,
        _ => common.data.open().await?,
    };
    let accounts = Accounts { store: &store, by: Actor::named(caller()) };
    match action {
        UserAction::Add { name, role } => {
            accounts.add_user(&checked_name(&name)?, role, read_password()?).await?;
        }
        UserAction::List => {}
        UserAction::Role { name, role } => accounts.set_role(&name, role).await?,
        UserAction::Password { name } => {
            accounts.set_password(&name, read_password()?, None).await?
        }
        UserAction::Remove { name } => accounts.remove_user(&name).await?,
    }
    let users = store.users().await?;
    if users.is_empty() {
        print_stderr("There are no users.");
    }
    for user @ User { name, role, added_at, .. } in &users {
        common.show(user, format!("{name:<16}  {role:<8}  {}", time(added_at)))?;
    }
    store.close().await;
    Ok(Status::Passed)
}

pub async fn token(action: TokenAction, common: Common) -> anyhow::Result<Status> {
    let store = match action {
        TokenAction::List => common.data.open_to_read().await?,
        _ => common.data.open().await?,
    };
    let accounts = Accounts { store: &store, by: Actor::named(caller()) };
    match action {
        TokenAction::Add { user, label, role } => {
            let (token, secret) = accounts.add_token(&user, &label, role).await?;
            let Token { id, user, role, .. } = &token;
            print_stderr(format_args!(
                "Token {id} acts as {user}, with the role {role}. It is shown only now:"
            ));
            common.show(&serde_json::json!({"token": token, "secret": secret}), secret.clone())?;
        }
        TokenAction::List => {
            for token @ Token { id, user, label, role, added_at } in &store.tokens().await? {
                let line = format!("{id:>4}  {user:<16}  {role:<8}  {}  {label}", time(added_at));
                common.show(token, line)?;
            }
        }
        TokenAction::Revoke { id } => {
            accounts.revoke_token(id, |_| true).await?;
            print_stderr(format_args!("Token {id} is revoked."));
        }
    }
    store.close().await;
    Ok(Status::Passed)
}

pub async fn audit(Audit { who, common }: Audit) -> anyhow::Result<Status> {
    let store = common.data.open_to_read().await?;
    let mut before = None;
    'pages: while let page @ [_, ..] =
        &store.audit_entries(who.as_deref(), before, AUDIT_PAGE).await?[..]
    {
        for entry in page {
            before = Some(entry.id);
            let AuditedAction { at, who, origin, action } = &entry.deed;
            let origin = if origin.is_empty() { String::new() } else { format!(" [{origin}]") };
            if !common.show(entry, format!("{}  {who}{origin} {action}", time(at)))? {
                break 'pages;
            }
        }
    }
    if before.is_none() {
        print_stderr("The audit log has no such entries.");
    }
    store.close().await;
    Ok(Status::Passed)
}
