//! `--server`: having a server run plans, and following them.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{anyhow, bail, ensure};
use prony_lab::library::{JobRequest, PlanSource, files_of, read_text};
use prony_lab::scheduler::{JobView, http};
use prony_records::regression::Report;
use prony_records::store::{ImageInfo, RunResult};
use prony_rig::bench::FirmwareChoice;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::sync::watch;
use ureq::http::{Method, Request, header};

use super::arguments::TargetChoice;
use super::firmware;
use super::printing::print_stderr;
use super::progress::Progress;
use super::question::{Prompt, Typed};
use super::request::RunRequest;
use super::signals;
use super::status::BenchFault;
use crate::api::{CONTROL_HEADER, MAX_JSON_BYTES};

/// A CI job that is killed cannot cancel, so its job on the server lapses after this long.
const LAPSE_S: u32 = 30;
const POLL: Duration = Duration::from_millis(250);
const TIMEOUT: Duration = Duration::from_secs(20);
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(300);
/// Long enough for a server to restart.
const ABSENCE_TIMEOUT: Duration = Duration::from_secs(120);
const MAX_ANSWER_BYTES: u64 = 1 << 30;
const JSON: &str = "application/json";

pub struct Remote {
    url: String,
    attended: bool,
    acknowledge: bool,
    signal: watch::Receiver<Option<&'static str>>,
}

impl Remote {
    /// From here on, a signal cancels the job that is being followed.
    pub fn open(url: &str, choice: &TargetChoice) -> std::io::Result<Self> {
        let caught = signals::catch()?;
        let (sender, signal) = watch::channel(None);
        tokio::spawn(async move { sender.send_replace(Some(caught.await)) });
        Ok(Self {
            url: url.trim_end_matches('/').into(),
            attended: choice.attended,
            acknowledge: choice.acknowledge,
            signal,
        })
    }

    /// What the caller got wrong is bad input. All else is the bench's fault.
    async fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        media_type: &str,
        body: Vec<u8>,
    ) -> anyhow::Result<T> {
        let mut request =
            Request::builder().method(method).uri(format!("{}/api/v1{path}", self.url));
        if let Some(token) =
            std::env::var("PRONY_TOKEN").ok().filter(|token| !token.trim().is_empty())
        {
            request = request.header(header::AUTHORIZATION, format!("Bearer {}", token.trim()));
        }
        if let Some(signal) = *self.signal.borrow() {
            request = request.header(CONTROL_HEADER, signals::control_of(signal));
        }
        let timeout = if media_type == JSON { TIMEOUT } else { UPLOAD_TIMEOUT };
        let request =
            request.header(header::CONTENT_TYPE, media_type).body(body).map_err(|_| {
                anyhow!("PRONY_TOKEN or the bench's name has characters that cannot be sent")
            })?;
        let exchange = move || {
            let mut answer = http::agent(timeout).run(request)?;
            Ok((
                answer.status(),
                answer.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec()?,
            ))
        };
        let unreachable =
            |error: ureq::Error| BenchFault(format!("cannot reach {}: {error}", self.url));
        let (status, body) = tokio::task::spawn_blocking(exchange).await?.map_err(unreachable)?;
        if status.is_success() {
            let body = if body.is_empty() { b"null" } else { &body[..] };
            return serde_json::from_slice(body)
                .map_err(|error| anyhow!("{} does not answer as Prony does: {error}", self.url));
        }
        let problem: Value = serde_json::from_slice(&body).unwrap_or_default();
        let message = problem["message"]
            .as_str()
            .map_or(format!("{} answered {status}", self.url), Into::into);
        match status.as_u16() {
            401 => bail!("{message}; set PRONY_TOKEN to an operator's API token"),
            409 if message.contains("`unattended: true`") => {
                bail!(BenchFault(format!("{message}; if you are there, pass --attended")))
            }
            409 | 500.. => bail!(BenchFault(message)),
            _ => bail!(message),
        }
    }

    /// For a command that follows no job, and so leaves signals alone.
    pub async fn post_once<T: DeserializeOwned>(url: &str, path: &str) -> anyhow::Result<T> {
        let url = url.trim_end_matches('/').into();
        let signal = watch::channel(None).1;
        let remote = Self { url, attended: false, acknowledge: false, signal };
        remote.call(Method::POST, path, JSON, Vec::new()).await
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> anyhow::Result<T> {
        self.call(Method::GET, path, JSON, Vec::new()).await
    }

    pub async fn run(
        &mut self,
        request: RunRequest<'_>,
        show: impl Fn(&RunResult),
    ) -> anyhow::Result<Report> {
        let RunRequest { check, firmware, baselines, require_baseline, nobody_answers } = request;
        let files = own_files(&check.plans)?;
        let image = match firmware.map(firmware::from_file).transpose()?.flatten() {
            Some(FirmwareChoice::Image(image)) => Some(image),
            _ => None,
        };
        let uploaded = image.as_ref().and_then(|image| image.firmware.sha256.clone());
        let bench = check.choice.bench.clone();
        let job_request = encode(&JobRequest {
            bench: bench.clone(),
            plans: check.plans.clone(),
            files,
            params: check.params.iter().cloned().collect(),
            firmware: uploaded.or(firmware.map(str::to_owned)),
            baselines: baselines.into(),
            require_baseline,
            attended: self.attended,
            lapse_after_s: Some(LAPSE_S),
        })?;
        if let Some(image) = image {
            let bytes = image.bytes.clone();
            self.call::<ImageInfo>(Method::POST, "/images", "application/octet-stream", bytes)
                .await?;
        }
        // The server would take the job, as it cannot know that nobody answers here.
        if self.attended
            && let Some(nobody) = nobody_answers
        {
            let checked: Value =
                self.call(Method::POST, "/job-checks", JSON, job_request.clone()).await?;
            if let Some(why) = checked["needs_operator"].as_str() {
                bail!("{why}, and {nobody}");
            }
        }
        if std::mem::take(&mut self.acknowledge) {
            let name = bench
                .as_deref()
                .ok_or(anyhow!("with --server, --acknowledge needs the bench's name in --bench"))?;
            self.call::<()>(
                Method::POST,
                &format!("/benches/{name}/acknowledge"),
                JSON,
                Vec::new(),
            )
            .await?;
        }
        if let Some(cause) = *self.signal.borrow() {
            bail!(BenchFault(format!("ended by {cause}")));
        }
        let job: JobView = match self.call(Method::POST, "/jobs", JSON, job_request).await {
            Err(error) if error.to_string().ends_with("so it cannot run unattended") => {
                bail!("{error}; {}", nobody_answers.unwrap_or("if you are there, pass --attended"))
            }
            queued => queued?,
        };
        print_stderr(format_args!(
            "Job {0} is queued on {1}: {2}/nightly/{0}",
            job.job.id, job.job.bench, self.url
        ));

        let not_run = job.tasks.iter().map(|task| task.plan.clone()).collect();
        let mut report = Report { title: job.job.title, runs: Vec::new(), not_run, cause: None };
        let mut follower = Follower { id: job.job.id, ..Follower::default() };
        let mut answered = Instant::now();
        loop {
            match self.follow(&mut follower, &mut report, &show).await {
                Ok(true) => return Ok(report),
                Ok(false) => answered = Instant::now(),
                Err(error)
                    if error.is::<BenchFault>()
                        && answered.elapsed() < ABSENCE_TIMEOUT
                        && self.signal.borrow().is_none() => {}
                Err(error) => {
                    return Ok(Report {
                        cause: Some(format!("{error}; job {} lapses in {LAPSE_S} s", follower.id)),
                        ..report
                    });
                }
            }
            tokio::time::sleep(POLL).await;
        }
    }

    /// One look at the job. True once it has ended.
    async fn follow(
        &self,
        follower: &mut Follower,
        report: &mut Report,
        show: &impl Fn(&RunResult),
    ) -> anyhow::Result<bool> {
        let path = format!("/jobs/{}", follower.id);
        let signal = *self.signal.borrow();
        if let Some(cause) = signal
            && !follower.is_cancelled
        {
            print_stderr(format_args!("Stopping on {cause}"));
            self.call::<()>(Method::DELETE, &path, JSON, Vec::new()).await?;
            follower.is_cancelled = true;
        }
        let JobView { job, waiting_for, progress, tasks, .. } = self.get(&path).await?;
        if waiting_for != follower.waiting_for {
            if let Some(why) = &waiting_for {
                print_stderr(format_args!("Waiting: {why}"));
            }
            follower.waiting_for = waiting_for;
        }
        // A run has been compared with its baseline by the time that the next one starts.
        let started: Vec<_> = tasks.iter().filter_map(|task| task.run.as_ref()).collect();
        let finished = started.len().saturating_sub(usize::from(job.ended_at.is_none()));
        for run in started.get(report.runs.len()..finished).unwrap_or_default() {
            let run = self.get(&format!("/runs/{}", run.id)).await?;
            follower.progress = None;
            show(&run);
            report.not_run.remove(0);
            report.runs.push(run);
        }
        if let Some(progress) = progress {
            follower.progress.get_or_insert_with(Progress::new).show(progress.clone());
            if let Some(typed) = follower.prompt.look(&progress)
                && let Err(error) = self.answer(typed).await
            {
                follower.prompt.not_taken(error);
            }
        }
        report.cause = job.cause;
        Ok(job.ended_at.is_some())
    }

    async fn answer(&self, Typed { run_id, number, answer }: Typed) -> anyhow::Result<Value> {
        let body = json!({"answer": answer}).to_string().into_bytes();
        self.call(Method::POST, &format!("/runs/{run_id}/questions/{number}"), JSON, body).await
    }
}

#[derive(Default)]
struct Follower {
    id: i64,
    is_cancelled: bool,
    waiting_for: Option<String>,
    progress: Option<Progress>,
    prompt: Prompt,
}

/// A server hangs up on a body that is too large, which would read as a fault of the network.
fn encode(request: &JobRequest) -> anyhow::Result<Vec<u8>> {
    let body = serde_json::to_vec(request)?;
    ensure!(
        body.len() <= MAX_JSON_BYTES,
        "with its files, this job has {} KiB, and a server takes up to {} MiB; split it, or put \
         the plans in the server's own folder and name them without their ending",
        body.len().div_ceil(1024),
        MAX_JSON_BYTES >> 20
    );
    Ok(body)
}

/// The plans that are files here, with all that they name. Any other is the server's own.
fn own_files(plans: &[String]) -> anyhow::Result<BTreeMap<String, String>> {
    let mut files = BTreeMap::new();
    for name in plans
        .iter()
        .filter(|name| Path::new(name).extension().is_some() || Path::new(name).is_file())
    {
        let source = PlanSource { file: name.clone(), text: read_text(name.as_ref())? };
        for file in files_of(source)? {
            files.insert(file.clone(), read_text(file.as_ref())?);
        }
    }
    Ok(files)
}
