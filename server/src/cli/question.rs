//! Putting a `confirm` step's question to whoever is at the terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{Receiver, TryRecvError, sync_channel};

use prony_lab::runner::{Answer, Question, RunProgress};

use super::printing::print_stderr;

/// The time left is told again when it falls to each of these.
const REMINDERS_S: [u32; 4] = [300, 60, 30, 10];

/// Why this program cannot ask anybody, if so.
pub fn why_nobody_answers() -> Option<&'static str> {
    if !std::io::stdin().is_terminal() || !std::io::stderr().is_terminal() {
        return Some("there is no terminal to ask at");
    }
    is_in_background().then_some("a command in the background cannot ask at the terminal")
}

/// Reading the terminal would then suspend the program, with the shaft turning.
#[cfg(unix)]
#[allow(unsafe_code, reason = "the standard library knows no process groups of terminals")]
fn is_in_background() -> bool {
    // SAFETY: both calls only give a number.
    let (foreground, ours) = unsafe { (libc::tcgetpgrp(libc::STDIN_FILENO), libc::getpgrp()) };
    foreground > 0 && foreground != ours
}

#[cfg(not(unix))]
fn is_in_background() -> bool {
    false
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "the standard library cannot empty a terminal's input")]
fn discard_typing() {
    // SAFETY: the call takes no pointer, and fails without harm.
    unsafe { libc::tcflush(libc::STDIN_FILENO, libc::TCIFLUSH) };
}

#[cfg(not(unix))]
fn discard_typing() {}

/// On a thread that is never waited for, as a read cannot be cancelled.
fn read_lines() -> Receiver<String> {
    let (sender, lines) = sync_channel(16);
    std::thread::spawn(move || {
        for line in std::io::stdin().lines().map_while(Result::ok) {
            if sender.send(line).is_err() {
                return;
            }
        }
    });
    lines
}

/// What was typed, with the question that it answers.
pub struct Typed {
    pub run_id: i64,
    pub number: usize,
    pub answer: Answer,
}

/// It reads the terminal only from the first question on.
#[derive(Default)]
pub struct Prompt {
    lines: Option<Receiver<String>>,
    /// A "yes" has to name this count, so that one meant for an earlier question confirms nothing.
    asked: usize,
    /// The run and the number of the last question.
    last: Option<(i64, usize)>,
    left_s: u32,
    is_answered: bool,
}

impl Prompt {
    /// Call it often. It asks the run's question if that is new, and never waits for the answer.
    pub fn look(&mut self, progress: &RunProgress) -> Option<Typed> {
        let open = progress.question.as_ref().map(|question| (progress.run_id, question.number));
        // Otherwise somebody would type `no`, and believe that it stops the run.
        if self.last.is_some() && self.last != open && !self.is_answered {
            self.is_answered = true;
            print_stderr(format_args!(
                "Question {} is closed, and takes no answer here. Ctrl-C stops a run that goes on.",
                self.asked
            ));
        }
        let (question, (run_id, number)) = progress.question.as_ref().zip(open)?;
        if self.last != open {
            self.last = open;
            self.ask(question);
        }
        if self.is_answered {
            return None;
        }
        if REMINDERS_S.iter().any(|at_s| (question.left_s..self.left_s).contains(at_s)) {
            self.explain(question);
        }
        self.left_s = question.left_s;

        let answer = match self.lines.as_ref()?.try_recv() {
            Ok(line) => read_answer(&line, self.asked),
            Err(TryRecvError::Empty) => return None,
            // Ctrl-D, or the terminal has gone.
            Err(TryRecvError::Disconnected) => Some(Answer::Refuse),
        };
        let Some(answer) = answer else {
            self.explain(question);
            return None;
        };
        self.is_answered = true;
        Some(Typed { run_id, number, answer })
    }

    fn ask(&mut self, question: &Question) {
        // What was typed before a question is no answer to it.
        discard_typing();
        let lines = self.lines.get_or_insert_with(read_lines);
        while lines.try_recv().is_ok() {}
        self.asked += 1;
        self.left_s = question.left_s;
        self.is_answered = false;
        let text = console::style(&question.text).bold().for_stderr();
        print_stderr(format_args!("\nQuestion {}: {text}\n{}", self.asked, question.drives));
        self.explain(question);
    }

    /// For an answer that did not reach the run. The question takes another.
    pub fn not_taken(&mut self, why: impl std::fmt::Display) {
        self.is_answered = false;
        print_stderr(format_args!("The answer was not taken: {why}"));
    }

    fn explain(&self, question: &Question) {
        let left = match (question.left_s / 60, question.left_s % 60) {
            (0, seconds) => format!("{seconds} s"),
            (minutes, 0) => format!("{minutes} min"),
            (minutes, seconds) => format!("{minutes} min {seconds} s"),
        };
        print_stderr(format_args!(
            "Type `yes {}` to confirm, or `no` to stop the run. {left} left.",
            self.asked
        ));
    }
}

fn read_answer(line: &str, asked: usize) -> Option<Answer> {
    let typed: String = line.to_lowercase().split_whitespace().collect();
    match typed.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "yes" if typed == format!("yes{asked}") => Some(Answer::Confirm),
        "no" | "n" => Some(Answer::Refuse),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_yes_with_the_number_of_the_question_confirms() {
        for line in ["", "y", "yes", "yes 1", "yes 22", "2", "yes 2?", "not 2"] {
            assert_eq!(read_answer(line, 2), None, "{line}");
        }
        assert_eq!(read_answer(" Yes 2\r", 2), Some(Answer::Confirm));
        for line in ["no", "N", "no 1"] {
            assert_eq!(read_answer(line, 2), Some(Answer::Refuse), "{line}");
        }
    }
}
