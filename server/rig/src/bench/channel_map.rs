//! The bench's channels: the DUT's samples, the other devices' readings, and powers from both.

use prony_base::trace::channels::{self as names, STANDARD, position};
use prony_base::trace::{Block, Channel, derived};

#[derive(Clone, Copy)]
enum Source {
    Dut(usize),
    /// A slower device's reading, held until its next one.
    Held(usize),
    Derived {
        formula: fn(&[f32; 4]) -> f32,
        inputs: [usize; 4],
    },
}

pub struct ChannelMap {
    pub channels: Vec<Channel>,
    sources: Vec<Source>,
}

impl ChannelMap {
    /// The standard channels that these devices allow, in their order, then the devices' own,
    /// then the DC power.
    pub fn new(dut: &[Channel], held: &[Channel]) -> Self {
        let mut map = Self { channels: Vec::new(), sources: Vec::new() };
        let own = dut.iter().chain(held).filter(|channel| names::standard(&channel.name).is_none());
        let standard = STANDARD.iter().filter_map(|(name, _)| names::standard(name));
        for channel in standard.chain(own.cloned()) {
            let source = (position(dut, &channel.name).map(Source::Dut))
                .or(position(held, &channel.name).map(Source::Held))
                .or_else(|| map.derive(&channel.name));
            if let Some(source) = source {
                map.channels.push(channel);
                map.sources.push(source);
            }
        }
        if map.position(names::P_DC).is_none()
            && let Some(source) = map.derive(names::P_DC)
        {
            map.channels.extend(names::of_dc_side(names::P_DC));
            map.sources.push(source);
        }
        map
    }

    fn derive(&self, name: &str) -> Option<Source> {
        let formula = derived::formula_among(name, &self.channels)?;
        let mut inputs = [0; 4];
        for (input, need) in inputs.iter_mut().zip(formula.inputs) {
            *input = self.position(need)?;
        }
        Some(Source::Derived { formula: formula.value, inputs })
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        position(&self.channels, name)
    }

    /// The channels that are worked out from others.
    pub fn derived(&self) -> Vec<&str> {
        let all = self.channels.iter().zip(&self.sources);
        all.filter(|(_, source)| matches!(source, Source::Derived { .. }))
            .map(|(channel, _)| &*channel.name)
            .collect()
    }

    /// The held torques but those that a drive works out from its currents.
    pub fn transducers(&self) -> Vec<String> {
        let is_transducer = |channel: &&Channel| {
            let is_sensed =
                channel.name == names::SHAFT_TORQUE || names::standard(&channel.name).is_none();
            is_sensed && channel.unit == "Nm" && self.reading_of(&channel.name).is_some()
        };
        self.channels.iter().filter(is_transducer).map(|channel| channel.name.clone()).collect()
    }

    /// A channel's place among the held readings, if it is one.
    pub fn reading_of(&self, name: &str) -> Option<usize> {
        match self.sources[self.position(name)?] {
            Source::Held(reading) => Some(reading),
            _ => None,
        }
    }

    /// A block of all channels, from the DUT's and the newest readings.
    pub fn live(&self, dut: Block, readings: &[f32]) -> Block {
        self.assemble(dut, |_, reading, _| readings.get(reading).copied().unwrap_or(f32::NAN))
    }

    /// A block of all channels, from a DUT's capture and the live stream around it. The trigger is
    /// the capture's sample 0, and lies `offset` samples after the live stream's.
    pub fn captured(&self, mut dut: Block, live: &Block, offset: f64) -> Block {
        // A capture comes straight from its driver, and not through the supervisor.
        for (channel, source) in self.channels.iter().zip(&self.sources) {
            if let Source::Dut(at) = *source {
                super::absurd::discard(&mut dut.columns[at], channel);
            }
        }
        let ratio = dut.period_s / live.period_s;
        self.assemble(dut, |column, _, sample| {
            let at = (sample as f64 * ratio + offset + 1e-6).floor() as i64 - live.first_sample;
            let value = usize::try_from(at).ok().and_then(|at| live.columns[column].get(at));
            value.copied().unwrap_or(f32::NAN)
        })
    }

    /// `held` is given the column, the reading's position, and the sample's number.
    fn assemble(&self, mut dut: Block, held: impl Fn(usize, usize, i64) -> f32) -> Block {
        let (samples, length) = (dut.first_sample..dut.end_sample(), dut.len());
        let mut columns: Vec<Vec<f32>> = Vec::with_capacity(self.sources.len());
        for (column, source) in self.sources.iter().enumerate() {
            columns.push(match *source {
                Source::Dut(at) => std::mem::take(&mut dut.columns[at]),
                Source::Held(at) => {
                    samples.clone().map(|sample| held(column, at, sample)).collect()
                }
                Source::Derived { formula, inputs } => {
                    (0..length).map(|row| formula(&inputs.map(|at| columns[at][row]))).collect()
                }
            });
        }
        Block { columns, ..dut }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(names: &[&str]) -> Vec<Channel> {
        names.iter().map(|name| names::standard(name).unwrap()).collect()
    }

    #[test]
    fn powers_exist_only_where_their_inputs_do() {
        let dut = named(&["speed", "id", "iq", "ud", "uq"]);
        let alone = ChannelMap::new(&dut, &[]);
        assert_eq!(alone.channels, named(&["speed", "id", "iq", "ud", "uq", "p_elec"]));

        let map = ChannelMap::new(&dut, &named(&["shaft_torque"]));
        let columns = [3000.0, -1.0, 4.0, -20.0, 200.0].map(|value| vec![value]).into();
        let block = map.live(Block { first_sample: 0, period_s: 1e-3, columns }, &[3.0]);
        let value = |name| block.columns[map.position(name).unwrap()][0];
        assert_eq!(value("p_elec"), 1230.0);
        assert!((value("p_mech") - 942.478).abs() < 1e-3);
        assert!((value("p_loss") - 287.522).abs() < 1e-3);
        assert!((value("efficiency") - 76.624).abs() < 1e-3);
    }

    #[test]
    fn a_capture_takes_each_reading_from_the_live_sample_at_or_before_it() {
        let map = ChannelMap::new(&named(&["speed"]), &named(&["shaft_torque"]));
        let live =
            Block { first_sample: -1, period_s: 1e-3, columns: vec![vec![0.0; 2], vec![1.0, 2.0]] };
        let dut = Block { first_sample: -2, period_s: 5e-4, columns: vec![vec![0.0; 5]] };
        assert_eq!(
            format!("{:?}", map.captured(dut, &live, 0.0).columns[1]),
            "[1.0, 1.0, 2.0, 2.0, NaN]"
        );
    }
}
