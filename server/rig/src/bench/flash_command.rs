//! Running a bench file's flash command: an argument list, never a shell line.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::process::Stdio;
use std::time::Duration;

use prony_base::Image;
use tokio::process::{Child, Command};

/// In an argument, this stands for the path of the image.
pub const IMAGE_PLACEHOLDER: &str = "{image}";
/// The end of the output is what explains a failure.
const LOGGED_BYTES: u64 = 16 << 10;

pub struct FlashCommand {
    /// Images for any other board are refused.
    pub board: String,
    /// Run one after the other. None is empty.
    pub commands: Vec<Vec<String>>,
    /// For each command.
    pub timeout: Duration,
}

impl FlashCommand {
    pub async fn run<T>(
        &self,
        image: &Image,
        stop: impl Future<Output = T>,
        log: &mut Vec<String>,
    ) -> Result<(), String> {
        let failed = |error: io::Error| format!("cannot hand the image over: {error}");
        let folder = tempfile::tempdir().map_err(failed)?;
        let path = folder.path().join("image.elf");
        std::fs::write(&path, &image.bytes).map_err(failed)?;
        let mut stop = std::pin::pin!(stop);
        for command in &self.commands {
            let filled =
                |argument: &String| argument.replace(IMAGE_PLACEHOLDER, &path.to_string_lossy());
            let arguments: Vec<_> = command.iter().map(filled).collect();
            log.push(format!("Running {}", arguments.join(" ")));
            let mut output = tempfile::tempfile().map_err(failed)?;
            let program = &arguments[0];
            let mut child = spawn(&arguments, &output)
                .map_err(|error| format!("cannot start {program}: {error}"))?;
            let failure = tokio::select! {
                status = child.wait() => match status.map_err(failed)? {
                    status if status.success() => None,
                    status => Some(format!("ended with {status}")),
                },
                () = tokio::time::sleep(self.timeout) => Some(format!("took more than {:?}", self.timeout)),
                _ = &mut stop => Some("was stopped".into()),
            };
            end(child).await;
            log.extend(last_lines(&mut output).map_err(failed)?);
            if let Some(failure) = failure {
                return Err(format!("{program} {failure}"));
            }
        }
        Ok(())
    }
}

fn spawn(arguments: &[String], output: &File) -> io::Result<Child> {
    let mut command = Command::new(&arguments[0]);
    command.args(&arguments[1..]).stdin(Stdio::null()).kill_on_drop(true);
    command.stdout(output.try_clone()?).stderr(output.try_clone()?);
    #[cfg(unix)]
    command.process_group(0);
    #[cfg(windows)]
    {
        // Keeps the console's Ctrl-C from the command, as a process group does.
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        command.creation_flags(CREATE_NEW_PROCESS_GROUP);
    }
    command.spawn()
}

/// Ends a command that still runs, and whatever it has started.
async fn end(mut child: Child) {
    #[cfg(unix)]
    if let Some(group) = child.id().and_then(|id| rustix::process::Pid::from_raw(id as i32)) {
        _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
    #[cfg(windows)]
    if let Some(id) = child.id() {
        _ = Command::new("taskkill").args(["/F", "/T", "/PID", &id.to_string()]).output().await;
    }
    _ = child.kill().await;
}

fn last_lines(output: &mut File) -> io::Result<Vec<String>> {
    output.seek(SeekFrom::Start(output.metadata()?.len().saturating_sub(LOGGED_BYTES)))?;
    let mut bytes = Vec::new();
    output.take(LOGGED_BYTES).read_to_end(&mut bytes)?;
    let text = String::from_utf8_lossy(&bytes);
    // A progress bar redraws its line after a CR; only its last state is of use.
    let lines =
        text.lines().filter_map(|line| line.rsplit('\r').find(|part| !part.trim().is_empty()));
    Ok(lines.map(|line| line.replace(char::is_control, " ")).collect())
}
