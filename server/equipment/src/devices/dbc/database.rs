//! Reading a DBC file.

use std::collections::HashMap;

use can_dbc::{AttributeValue, Dbc, SignalExtendedValueType, ValueDescription};
use prony_base::SourceError;

use super::draft::Draft;
use super::frame_formats::marked_as_fd;
use super::statements::{Statement, statements};
use super::{Branch, Coding, Message, decode};

/// Where CANdb++ keeps the signals that are in no message.
const NO_MESSAGE: &str = "VECTOR__INDEPENDENT_SIG_MSG";
const MAX_BRANCH_RANGES: usize = 1024;
const ATTRIBUTES: [&str; 3] =
    ["SystemMessageLongSymbol", "SystemSignalLongSymbol", "GenMsgCycleTime"];

#[derive(Debug)]
pub struct Database {
    pub messages: Vec<Message>,
}

impl Database {
    /// `file` is the name for messages.
    pub fn from_bytes(file: &str, bytes: &[u8]) -> Result<Self, SourceError> {
        Self::parse(file, &decode(file, bytes)?)
    }

    pub fn parse(file: &str, text: &str) -> Result<Self, SourceError> {
        Self::parse_with_fd_marks(file, text).map(|(database, _)| database)
    }

    /// Also gives the names of the messages that the file marks as CAN FD.
    pub(super) fn parse_with_fd_marks(
        file: &str,
        text: &str,
    ) -> Result<(Self, Vec<String>), SourceError> {
        let statements = statements(file, text)?;
        let mut drafts = Drafts::default();
        // The messages first, so that the order of the rest does not matter.
        let (layout, details): (Vec<_>, Vec<_>) =
            statements.iter().partition(|statement| matches!(statement.keyword, "BO_" | "SG_"));
        for statement in layout.into_iter().chain(details) {
            drafts.take(statement).map_err(|why| SourceError::new(file, statement.line, 1, why))?;
        }
        let mut drafts = drafts.all;
        drafts.retain(|draft| draft.message.name != NO_MESSAGE);
        mark_namesakes(&mut drafts);
        let messages: Vec<_> = drafts.into_iter().map(|draft| draft.finish(file)).collect();
        let fd_messages = marked_as_fd(&statements, &messages);
        Ok((Self { messages }, fd_messages))
    }
}

fn mark_namesakes(drafts: &mut [Draft]) {
    let mut places = HashMap::new();
    for at in 0..drafts.len() {
        if let Some(earlier) = places.insert(drafts[at].message.name.clone(), at) {
            let flaw = format!("the one on line {} has the same name", drafts[earlier].line);
            drafts[earlier].flaw = Some((drafts[at].line, flaw));
            drafts[at].flaw = drafts[earlier].flaw.clone();
        }
    }
}

#[derive(Default)]
struct Drafts {
    all: Vec<Draft>,
    /// By the identifier as it is written. `can-dbc` cuts off those that are too long.
    places: HashMap<u32, usize>,
}

/// Has `can-dbc` read one statement, and picks it out of the result.
fn read<T>(text: String, form: &str, pick: fn(Dbc) -> Option<T>) -> Result<T, String> {
    let parsed = Dbc::try_from(text.as_str()).ok().and_then(pick);
    parsed.ok_or_else(|| format!("this cannot be read; it should look like `{form}`"))
}

impl Drafts {
    fn take(&mut self, Statement { line, keyword, rest }: &Statement) -> Result<(), String> {
        let number = rest.split_whitespace().find_map(|word| word.parse::<u32>().ok());
        let place = number.and_then(|number| self.places.get(&number).copied());
        let text = format!("{keyword} {rest};");
        let is_needed = |name| rest.split('"').nth(1) == Some(name);
        let draft = match (*keyword, place) {
            ("BO_", _) => return self.add_message(*line, number, rest),
            ("SG_", _) => self.all.last_mut().ok_or("a signal needs a message (`BO_`) above it")?,
            (_, Some(place)) => &mut self.all[place],
            // Without it, some signal would be misread.
            ("SIG_VALTYPE_" | "SG_MUL_VAL_", None) => {
                return Err("no message has this identifier".into());
            }
            (_, None) => return Ok(()),
        };
        let taken = match *keyword {
            "SG_" => add_signal(draft, *line, rest),
            "VAL_" => add_labels(draft, rest),
            "BA_" if ATTRIBUTES.into_iter().any(is_needed) => add_attribute(draft, text),
            "SIG_VALTYPE_" => set_coding(draft, text),
            "SG_MUL_VAL_" => add_branch(draft, text),
            _ => Ok(()),
        };
        // It spoils this message only.
        if let Err(why) = taken {
            draft.flaw.get_or_insert((*line, why));
        }
        Ok(())
    }

    fn add_message(&mut self, line: usize, number: Option<u32>, rest: &str) -> Result<(), String> {
        const FORM: &str = "BO_ 256 Name: 8 Sender";
        // The sender is left out in some files, and means nothing here.
        let (name, after) = rest.split_once(':').unwrap_or((rest, ""));
        let bytes = after.split_whitespace().next().unwrap_or_default();
        let header = read(format!("BO_ {name}: {bytes} Any"), FORM, |mut dbc| dbc.messages.pop())?;
        let number = number.ok_or("put a space after the identifier")?;
        let mut draft = Draft::new(line, number, header);
        if let Some(earlier) = self.places.insert(number, self.all.len()) {
            let earlier = &mut self.all[earlier];
            let flaw = format!("the one on line {} has the same identifier", earlier.line);
            draft.flaw = Some((line, flaw));
            earlier.flaw.clone_from(&draft.flaw);
        }
        self.all.push(draft);
        Ok(())
    }
}

fn add_signal(draft: &mut Draft, line: usize, rest: &str) -> Result<(), String> {
    const FORM: &str = "SG_ Name : 0|16@1- (0.1,0) [-100|100] \"Nm\" Receiver";
    // Receivers are listed in many ways, and mean nothing here.
    let layout = rest.rsplit_once('"').map_or(rest, |(layout, _)| layout);
    let text = format!("BO_ 0 Any: 8 Any\n SG_ {layout}\" Any");
    draft.add(line, read(text, FORM, |mut dbc| dbc.messages.pop()?.signals.pop())?);
    Ok(())
}

fn place_of(draft: &Draft, signal: &str) -> Result<usize, String> {
    let missing = || format!("message `{}` has no signal `{signal}`", draft.message.name);
    draft.places.get(signal).copied().ok_or_else(missing)
}

fn add_labels(draft: &mut Draft, rest: &str) -> Result<(), String> {
    const FORM: &str = "VAL_ 256 Signal 0 \"Off\" 1 \"On\";";
    // Of a table that is cut short, the whole entries still hold.
    let Some((entries, _)) = rest.rsplit_once('"') else { return Ok(()) };
    let text = format!("VAL_ {entries}\";");
    if let ValueDescription::Signal { name, value_descriptions, .. } =
        read(text, FORM, |mut dbc| dbc.value_descriptions.pop())?
        && let Ok(at) = place_of(draft, &name)
    {
        let labels = value_descriptions.into_iter();
        let labels = labels.map(|label| (label.id, label.description.trim().replace("\\\"", "\"")));
        draft.message.signals[at].labels = labels.collect();
    }
    Ok(())
}

fn add_attribute(draft: &mut Draft, text: String) -> Result<(), String> {
    let mut dbc = read(text, "BA_ \"Attribute\" BO_ 256 10;", Some)?;
    if let Some(attribute) = dbc.attribute_values_signal.pop()
        && let ("SystemSignalLongSymbol", AttributeValue::String(name)) =
            (attribute.name.as_str(), attribute.value)
        && let Ok(at) = place_of(draft, &attribute.signal_name)
    {
        draft.message.signals[at].name = name;
    }
    let (Some(attribute), message) = (dbc.attribute_values_message.pop(), &mut draft.message)
    else {
        return Ok(());
    };
    match (attribute.name.as_str(), attribute.value) {
        ("SystemMessageLongSymbol", AttributeValue::String(name)) => message.name = name,
        ("GenMsgCycleTime", AttributeValue::Uint(ms)) => message.cycle_ms = Some(ms as f64),
        ("GenMsgCycleTime", AttributeValue::Double(ms)) => message.cycle_ms = Some(ms),
        _ => {}
    }
    Ok(())
}

fn set_coding(draft: &mut Draft, text: String) -> Result<(), String> {
    const FORM: &str = "SIG_VALTYPE_ 256 Signal : 1;";
    let entry = read(text, FORM, |mut dbc| dbc.signal_extended_value_type_list.pop())?;
    let at = place_of(draft, &entry.signal_name)?;
    let coding = &mut draft.message.signals[at].coding;
    match entry.signal_extended_value_type {
        SignalExtendedValueType::IEEEfloat32Bit => *coding = Coding::Float,
        SignalExtendedValueType::IEEEdouble64bit => *coding = Coding::Double,
        SignalExtendedValueType::SignedOrUnsignedInteger => {}
    }
    Ok(())
}

fn add_branch(draft: &mut Draft, text: String) -> Result<(), String> {
    const FORM: &str = "SG_MUL_VAL_ 256 Signal Multiplexer 1-1, 4-6;";
    let entry = read(text, FORM, |mut dbc| dbc.extended_multiplex.pop())?;
    let at = place_of(draft, &entry.signal_name)?;
    let multiplexer = place_of(draft, &entry.multiplexor_signal_name)?;
    let branch = &mut draft.message.signals[at].branch;
    let branch = branch.get_or_insert(Branch { multiplexer, values: Vec::new() });
    if branch.multiplexer != multiplexer {
        return Err(format!("`{}` has another multiplexer already", entry.signal_name));
    }
    branch.values.extend(entry.mappings.iter().map(|values| values.min_value..=values.max_value));
    if branch.values.len() > MAX_BRANCH_RANGES {
        return Err(format!("a signal has at most {MAX_BRANCH_RANGES} ranges of its multiplexer"));
    }
    Ok(())
}
