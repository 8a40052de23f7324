//! How to read a CSV file, as the API's query and the command line's flags say it.

use clap::ValueEnum;
use prony_base::trace::channels;
use prony_base::{Quantity, Unit};
use prony_plan::Coordinate;
use prony_plan::limits::{MAX_COORDINATES, MAX_NAME_CHARS};
use prony_records::store::OperatingPoint;
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};

use super::{ImportError, Result, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fill {
    Line,
    Hold,
    None,
}

/// The options that came after release 0.1, whose [`Options`] cannot gain fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, IntoParams, clap::Args)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct MoreOptions {
    /// The order of day, month and year, for dates that leave it open.
    #[arg(long, value_enum, ignore_case = true, value_name = "ORDER")]
    #[param(inline)]
    pub date_order: Option<DateOrder>,
    /// What the samples between two rows get: a straight line, the earlier value, or none.
    #[arg(long, value_enum, ignore_case = true)]
    #[param(inline)]
    pub fill: Option<Fill>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, IntoParams, clap::Args)]
#[into_params(parameter_in = Query)]
pub struct Options {
    /// The name of the file, for the record.
    #[arg(skip)]
    #[serde(skip_serializing)]
    pub file: Option<String>,
    /// Say how the file would be read, and store nothing.
    #[arg(long)]
    #[param(required = false)]
    pub check: bool,
    /// The run's name, in place of the file's.
    #[arg(long)]
    pub name: Option<String>,
    /// The name of the capture to compare it with, such as step.
    #[arg(long, value_name = "NAME")]
    pub capture: Option<String>,
    /// A coordinate of that capture's operating point, such as speed=2400rpm.
    #[arg(long, value_name = "NAME=VALUE")]
    #[param(required = false)]
    pub point: Vec<String>,
    /// Take a column, by its title or number, as a channel, such as torque=CH1.
    #[arg(long, value_name = "CHANNEL=COLUMN")]
    #[param(required = false)]
    pub channel: Vec<String>,
    /// What a channel's numbers stand for, such as torque=2Nm/V, iq=1mA or speed=-1.
    #[arg(long, value_name = "CHANNEL=SCALE")]
    #[param(required = false)]
    pub scale: Vec<String>,
    /// Added to a channel after scaling, such as torque=-5Nm.
    #[arg(long, value_name = "CHANNEL=VALUE")]
    #[param(required = false)]
    pub offset: Vec<String>,
    /// The column that has the time, by its title or number.
    #[arg(long, value_name = "COLUMN")]
    pub time: Option<String>,
    /// The unit of that column, such as ms.
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<String>,
    /// The time from one row to the next, for a file without times, such as 125us.
    #[arg(long, value_name = "TIME", conflicts_with = "time")]
    pub period: Option<String>,
    /// The time in the file that becomes t = 0, such as 12.5ms.
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub trigger: Option<String>,
    /// The decimal mark, for a file that leaves it open.
    #[arg(long, value_enum, ignore_case = true)]
    #[param(inline)]
    pub decimal: Option<DecimalMark>,
}

/// Names the option that a quantity's error is about.
pub fn about<E: std::fmt::Display>(option: &str) -> impl Fn(E) -> ImportError {
    move |error| ImportError::Refused(format!("--{option}: {error}"))
}

/// The names and values of an option that may be given several times.
pub fn assignments<'a>(option: &str, given: &'a [String]) -> Result<Vec<(&'a str, &'a str)>> {
    let mut pairs: Vec<(&str, &str)> = Vec::new();
    for text in given {
        let Some((name, value)) = text.split_once('=') else {
            return refuse(format!("--{option}: write `{text}` as NAME=VALUE"));
        };
        let name = checked_name(option, name)?;
        if pairs.iter().any(|(earlier, _)| *earlier == name) {
            return refuse(format!("--{option}: `{name}` is given twice"));
        }
        pairs.push((name, value.trim()));
    }
    Ok(pairs)
}

pub fn checked_name<'a>(option: &str, name: &'a str) -> Result<&'a str> {
    let name = name.trim();
    if name.is_empty() || name.chars().count() > MAX_NAME_CHARS || name.contains(char::is_control) {
        return refuse(format!(
            "--{option}: a name is one line of 1 to {MAX_NAME_CHARS} characters"
        ));
    }
    Ok(name)
}

pub fn seconds(option: &str, text: &Option<String>) -> Result<Option<f64>> {
    let seconds = text.as_ref().map(|text| Quantity::parse(text)?.to(Unit::SECOND));
    seconds.transpose().map_err(about(option))
}

impl MoreOptions {
    /// Takes its own options out of a query.
    pub fn take_from(pairs: &mut Vec<(String, String)>) -> Result<Self> {
        let mut more = Self::default();
        for (_, value) in pairs.extract_if(.., |(name, _)| name == "date_order") {
            more.date_order = Some(DateOrder::from_str(&value, true).map_err(about("date-order"))?);
        }
        for (_, value) in pairs.extract_if(.., |(name, _)| name == "fill") {
            more.fill = Some(Fill::from_str(&value, true).map_err(about("fill"))?);
        }
        Ok(more)
    }
}

impl Options {
    /// From a query, in which a list is its name given several times.
    pub fn from_pairs(pairs: Vec<(String, String)>) -> Result<Self> {
        let mut options = Self::default();
        for (name, value) in pairs {
            match name.as_str() {
                "file" => options.file = Some(value),
                "check" => options.check = value.parse().map_err(about("check"))?,
                "name" => options.name = Some(value),
                "capture" => options.capture = Some(value),
                "point" => options.point.push(value),
                "channel" => options.channel.push(value),
                "scale" => options.scale.push(value),
                "offset" => options.offset.push(value),
                "time" => options.time = Some(value),
                "time_unit" => options.time_unit = Some(value),
                "period" => options.period = Some(value),
                "trigger" => options.trigger = Some(value),
                "decimal" => {
                    let mark = DecimalMark::from_str(&value, true);
                    options.decimal = Some(mark.map_err(about("decimal"))?);
                }
                _ => return refuse(format!("there is no option `{name}`")),
            }
        }
        Ok(options)
    }

    /// In the units that a plan's sweep would have, so that the two match.
    pub fn operating_point(&self) -> Result<OperatingPoint> {
        if self.point.len() > MAX_COORDINATES {
            return refuse(format!("--point: a point has at most {MAX_COORDINATES} coordinates"));
        }
        let mut point = Vec::new();
        for (name, text) in assignments("point", &self.point)? {
            let quantity = Quantity::parse(text).map_err(about("point"))?;
            let usual = channels::standard(name).and_then(|channel| Unit::parse(&channel.unit));
            let unit = usual.unwrap_or(quantity.unit).standard();
            let value = quantity.to(unit).map_err(about("point"))?;
            point.push(Coordinate { name: name.into(), value, unit });
        }
        Ok(OperatingPoint::from(&point))
    }
}
