//! `confirm` steps: a question to the operator, who has a limited time to answer it.

use prony_base::Unit;
use prony_base::document::{Node, Together};
use serde_json::json;

use super::{Action, Behaviour, Compile, StepKind};
use crate::compile::{Compiler, Effects, hours};
use crate::keys::{self, Form, Key};
use crate::limits::{MAX_ANSWER_S, MAX_QUESTION_CHARS};
use crate::run::{Pending, RunState, Runner};
use crate::syntax::{Term, Value};
use crate::{Checked, Result, Step};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "confirm",
        "Asks the operator a question, and goes on only if they confirm it in time. The drives \
         keep their setpoints meanwhile. A plan with this step cannot run unattended.",
        Form::Either(&[TEXT, Form::Mapping("confirm", KEYS)]),
    ),
    read,
    effects: Effects::NONE,
    metrics: &[],
};

const TEXT: Form =
    Form::Custom(|_| json!({"type": "string", "minLength": 1, "maxLength": MAX_QUESTION_CHARS}));
const KEYS: &[Key] = &[
    Key::required("text", "The question. A `$name` in it shows that value.", TEXT),
    Key::optional(
        "timeout",
        "When to give up, and end the run as aborted. From 1 s to 1 h. Default: 5 min.",
        Form::Like("2 min"),
    ),
];

const DEFAULT_TIMEOUT_S: f64 = 300.0;
const LEAST_TIMEOUT_S: f64 = 1.0;

#[derive(Debug)]
struct Written {
    node: Node,
    text: String,
    timeout: Option<Value>,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    if !node.is_mapping() {
        return Ok(Box::new(Written { node: node.clone(), text: one_line(node)?, timeout: None }));
    }
    keys::read(node, KEYS, |fields| {
        let text = fields.require("text").and_then(|node| Ok((node.clone(), one_line(node)?)));
        let ((node, text), timeout) = (text, Value::optional(fields, "timeout")).together()?;
        Ok(Box::new(Written { node, text, timeout }) as _)
    })
}

/// It goes to terminals and logs, where a control character could hide a part of it.
fn one_line(node: &Node) -> Result<String> {
    let text = node.text()?.split_whitespace().collect::<Vec<_>>().join(" ");
    if text.is_empty() {
        return Err(node.error("write the question, as in `confirm: Is the guard closed?`"));
    }
    if text.chars().count() > MAX_QUESTION_CHARS {
        return Err(node.error(format!("a question has at most {MAX_QUESTION_CHARS} characters")));
    }
    if text.contains(char::is_control) {
        return Err(node.error("a question cannot have control characters"));
    }
    Ok(text)
}

impl Written {
    /// With the value of each `$name`. A `$` before anything but a letter stays.
    fn filled_in(&self, compiler: &Compiler) -> Result<String> {
        let mut pieces = self.text.split('$');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            if !piece.starts_with(char::is_alphabetic) {
                text += &format!("${piece}");
                continue;
            }
            let end = piece.find(|c: char| !c.is_alphanumeric() && c != '_');
            let (name, rest) = piece.split_at(end.unwrap_or(piece.len()));
            let term = Term::Reference { name: name.into(), negated: false };
            let value = compiler.scope.quantity(&Value { node: self.node.clone(), term })?;
            text += &format!("{value}{rest}");
        }
        Ok(text)
    }

    fn timeout_s(&self, compiler: &Compiler) -> Result<f64> {
        let Some(timeout) = &self.timeout else { return Ok(DEFAULT_TIMEOUT_S) };
        let timeout_s = compiler.scope.number(timeout, Unit::SECOND)?;
        if (LEAST_TIMEOUT_S..=MAX_ANSWER_S).contains(&timeout_s) {
            return Ok(timeout_s);
        }
        let range = format!("from {LEAST_TIMEOUT_S} s to {}", hours(MAX_ANSWER_S));
        Err(compiler.refuse(timeout, &format!("is no time for an answer; give {range}")))
    }
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let (text, timeout_s) = (self.filled_in(compiler), self.timeout_s(compiler)).together()?;
        compiler.add(node, format!("Confirm: {text}"), Action::Confirm { text, timeout_s })
    }
}

pub(super) struct Confirm {
    pub text: String,
    pub timeout_s: f64,
}

impl Behaviour for Confirm {
    fn run<'a>(
        &'a self,
        _step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        runner.confirm(&self.text, self.timeout_s)
    }

    fn question(&self) -> Option<&str> {
        Some(&self.text)
    }

    fn rehearsed(&self, _: &dyn Fn(&str) -> bool, caveats: &mut Vec<String>) -> Option<Action> {
        caveats.push(format!(
            "“{}” counts as confirmed at once, as a rehearsal asks nobody.",
            self.text
        ));
        Some(Action::Wait { duration_s: 0.0 })
    }
}
