//! Which column becomes which channel, and how its numbers are converted.

use prony_base::trace::{Channel, channels};
use prony_base::{Quantity, Unit};

use super::headings::Heading;
use crate::import::options::{about, assignments};
use crate::import::{Options, Result, refuse};

pub struct Mapping {
    pub heading: Heading,
    pub channel: Channel,
    pub factor: f64,
    pub offset: f64,
    /// Whether an option asked for it.
    pub is_chosen: bool,
}

/// By its title, else by its number in the file.
pub fn column<'a>(option: &str, wanted: &str, headings: &'a [Heading]) -> Result<&'a Heading> {
    let titled = |of: &Heading| format!("{} [{}]", of.name, of.unit.as_deref().unwrap_or_default());
    let ways: [&dyn Fn(&Heading) -> bool; 5] = [
        &|of| wanted.strip_prefix('#').is_some_and(|number| number.parse() == Ok(of.position + 1)),
        &|of| of.label() == wanted || titled(of) == wanted,
        &|of| of.title == wanted && !wanted.is_empty(),
        &|of| of.label().to_lowercase() == wanted.to_lowercase(),
        &|of| wanted.parse() == Ok(of.position + 1),
    ];
    for fits in ways {
        match headings.iter().filter(|of| fits(of)).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Ok(only),
            [first, ..] => {
                let number = first.position + 1;
                return refuse(format!(
                    "--{option}: several columns are titled `{wanted}`; give a number, such as #{number}"
                ));
            }
        }
    }
    refuse(format!("--{option}: no column of numbers is titled `{wanted}`; {}", listed(headings)))
}

pub fn listed(headings: &[Heading]) -> String {
    let labels: Vec<_> = headings.iter().take(20).map(|of| format!("`{}`", of.label())).collect();
    format!("the file has {}{}", labels.join(", "), if headings.len() > 20 { ", ..." } else { "" })
}

/// What one of the column's numbers stands for, by `2 Nm/V`, `1 mA` or `-1`.
fn scaled(heading: &Heading, scale: &str) -> Result<Quantity> {
    let own = heading.known_unit().unwrap_or(Unit::NONE);
    let ratio = || {
        let (amount, per) = scale.rsplit_once('/')?;
        let is_own = heading.unit.as_deref() == Some(per.trim());
        Some((Quantity::parse(amount).ok()?, Unit::parse(per).or(is_own.then_some(own))?))
    };
    match (Quantity::parse(scale), ratio()) {
        (Ok(plain), _) if plain.unit == Unit::NONE => Ok(Quantity::new(plain.value, own)),
        (Ok(amount), _) => Ok(amount),
        (_, Some((amount, _))) if heading.unit.is_none() => Ok(amount),
        (_, Some((amount, per))) if own.converts_to(per) => {
            let size = Quantity::new(1.0, own).to(per).map_err(about("scale"))?;
            Ok(Quantity::new(amount.value * size, amount.unit))
        }
        (_, Some((_, per))) => refuse(format!(
            "--scale: `{scale}` is per {per}, but `{}` is not in that",
            heading.label()
        )),
        (Err(error), None) => Err(about("scale")(error)),
    }
}

/// The channel's unit, and the factor to it. None if a standard channel cannot have the column's.
fn conversion(
    heading: &Heading,
    name: &str,
    scale: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Option<(String, f64)>> {
    let one = scaled(heading, scale.unwrap_or("1"))?;
    let Some(Channel { unit, .. }) = channels::standard(name) else {
        let unit = Some(one.unit.symbol().to_owned()).filter(|symbol| !symbol.is_empty());
        return Ok(Some((unit.or(heading.unit.clone()).unwrap_or_default(), one.value)));
    };
    if one.unit == Unit::NONE && heading.unit.is_none() {
        if !unit.is_empty() {
            notes
                .push(format!("`{}` has no unit, and was taken to be in {unit}.", heading.label()));
        }
        return Ok(Some((unit, one.value)));
    }
    let factor = Unit::parse(&unit).and_then(|unit| one.to(unit).ok());
    Ok(factor.map(|factor| (unit, factor)))
}

pub fn map(
    headings: &[Heading],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<Mapping>> {
    let mut names = Vec::new();
    for (name, wanted) in assignments("channel", &options.channel)? {
        names.push((column("channel", wanted, headings)?, name.to_owned(), true));
    }
    for heading in headings {
        if !names.iter().any(|(chosen, ..)| *chosen == heading) {
            let standard = channels::standard(&heading.name.to_lowercase().replace(' ', "_"));
            names.push((heading, standard.map_or(heading.label(), |channel| channel.name), false));
        }
    }
    let mut scales = assignments("scale", &options.scale)?;
    let mut offsets = assignments("offset", &options.offset)?;
    let mut mappings: Vec<Mapping> = Vec::new();
    for (heading, mut name, is_chosen) in names {
        let is_taken = |name: &str| mappings.iter().any(|earlier| earlier.channel.name == name);
        while is_taken(&name) {
            name = format!("{name} (column {})", heading.position + 1);
        }
        let [scale, offset] = [&mut scales, &mut offsets].map(|given| {
            Some(given.remove(given.iter().position(|(channel, _)| *channel == name)?).1)
        });
        let own_unit = heading.unit.clone().unwrap_or_default();
        let (unit, factor) = match conversion(heading, &name, scale, notes)? {
            Some(conversion) => conversion,
            None => {
                let unit = channels::standard(&name).map(|of| of.unit).unwrap_or_default();
                let misfit = format!(
                    "`{}` is in `{own_unit}` and {name} in `{unit}`; say what its numbers stand \
                     for, such as --scale {name}=2{unit}/V",
                    heading.label()
                );
                if is_chosen || scale.is_some() {
                    return refuse(misfit);
                }
                // Under the standard name it would be compared with another kind of quantity.
                name = format!("{name} (column {})", heading.position + 1);
                notes.push(format!("{misfit}. It was kept as `{name}`."));
                (own_unit, 1.0)
            }
        };
        let offset =
            offset.map(|of| Quantity::parse(of)?.to(Unit::parse(&unit).unwrap_or(Unit::NONE)));
        let offset = offset.transpose().map_err(about("offset"))?.unwrap_or(0.0);
        let heading = heading.clone();
        let channel = Channel { name, unit };
        mappings.push(Mapping { heading, channel, factor, offset, is_chosen });
    }
    if let Some((name, _)) = scales.iter().chain(&offsets).next() {
        return refuse(format!("no channel is named `{name}`; choose its column with --channel"));
    }
    mappings.sort_by_key(|mapping| mapping.heading.position);
    Ok(mappings)
}
