//! Which messages a DBC file marks as CAN FD, with the attribute `VFrameFormat`.

use std::collections::HashMap;

use super::Message;
use super::draft::EXTENDED_FLAG;
use super::statements::Statement;

/// The places of `StandardCAN_FD` and `ExtendedCAN_FD` in a file that does not list the formats.
const USUAL_FD_PLACES: [usize; 2] = [14, 15];

/// The names of those messages.
pub fn marked_as_fd(statements: &[Statement], messages: &[Message]) -> Vec<String> {
    let about_format = |keyword: &'static str| {
        let own = statements.iter().filter(move |statement| statement.keyword == keyword);
        own.filter_map(|statement| Some(statement.rest.split_once("\"VFrameFormat\"")?.1))
    };
    let formats: Vec<_> =
        about_format("BA_DEF_").flat_map(|list| list.split('"').skip(1).step_by(2)).collect();
    let is_fd = |value: &str| match value.trim().parse::<usize>() {
        Ok(place) if formats.is_empty() => USUAL_FD_PLACES.contains(&place),
        Ok(place) => formats.get(place).is_some_and(|format| format.contains("_FD")),
        Err(_) => value.contains("_FD"),
    };
    let by_default = about_format("BA_DEF_DEF_").any(is_fd);
    let mark = |text: &str| match text.split_whitespace().collect::<Vec<_>>()[..] {
        ["BO_", number, value] => Some((number.parse::<u32>().ok()?, is_fd(value))),
        _ => None,
    };
    let marks: HashMap<_, _> = about_format("BA_").filter_map(mark).collect();
    let is_marked = |message: &&Message| {
        let number = message.id | if message.extended { EXTENDED_FLAG } else { 0 };
        marks.get(&number).copied().unwrap_or(by_default)
    };
    messages.iter().filter(is_marked).map(|message| message.name.clone()).collect()
}
