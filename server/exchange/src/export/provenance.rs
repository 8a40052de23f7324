//! Where a file's numbers come from, in few words.

use chrono::SecondsFormat;

use super::selection::Selection;
use super::table::word;

impl Selection {
    /// Names and values. What the run lacks is left out.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let run = &self.run.result.summary;
        let provenance = &self.run.provenance;
        let kind = match (run.imported, run.is_virtual) {
            (true, _) => "imported",
            (_, true) => "virtual",
            _ => "real",
        };
        let params =
            provenance.params.iter().map(|param| format!("{} {}", param.name, param.value));
        let trace = match &self.traces[..] {
            [only] => only.label(),
            _ => String::new(),
        };
        let facts = [
            ("run", run.id.to_string()),
            ("plan", run.plan.clone()),
            ("parameters", params.collect::<Vec<_>>().join(", ")),
            ("trace", trace),
            ("firmware", run.firmware.to_string().trim().into()),
            ("image", run.firmware.sha256.clone().unwrap_or_default()),
            ("bench", run.bench.clone()),
            ("kind", kind.into()),
            ("started_at", run.started_at.to_rfc3339_opts(SecondsFormat::Secs, true)),
            ("started_by", run.started_by.clone()),
            ("overall", word(&run.overall)),
            ("outcome", word(&run.outcome)),
            ("cause", run.cause.clone().unwrap_or_default()),
            ("verdict", word(&run.verdict)),
            ("prony_version", provenance.prony_version.clone()),
        ];
        facts.into_iter().filter(|(_, value)| !value.is_empty()).collect()
    }

    pub fn facts_in_a_line(&self) -> String {
        let facts = self.facts().into_iter().map(|(name, value)| format!("{name}: {value}"));
        facts.collect::<Vec<_>>().join(" | ").replace(char::is_control, " ")
    }

    /// The whole record but its samples, as the API gives it.
    pub fn record_json(&self) -> std::io::Result<String> {
        Ok(serde_json::to_string(&self.run)?)
    }
}
