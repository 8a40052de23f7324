//! Lossless compression of one channel's samples.
//!
//! A chunk is a format byte, then zstd frames of byte planes. Neighbouring samples share their high
//! bytes, which the planes gather. The formats are
//!
//! 1. four planes of the zigzag differences between consecutive bit patterns;
//! 2. after their number in 16 bits, the same of the distinct bit patterns in ascending order, then
//!    two planes of each sample's position among them. It suits a converter's scaled counts.

use std::io;

use thiserror::Error;

const DIFFERENCES: u8 = 1;
const DICTIONARY: u8 = 2;
const ZSTD_LEVEL: i32 = 1;
/// From this length on, a plane is worth a frame and so a code table of its own.
const LONG_PLANE_BYTES: usize = 512;

#[derive(Debug, Error, PartialEq)]
#[error("a chunk of samples is damaged, or in a newer format")]
pub struct DamagedChunk;

pub struct Encoder(zstd::bulk::Compressor<'static>);

impl Encoder {
    pub fn new() -> io::Result<Self> {
        let mut compressor = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
        // A flipped bit on disk must be an error, never a wrong number.
        compressor.include_checksum(true)?;
        Ok(Self(compressor))
    }

    /// In the first format, for what will not be kept long.
    pub fn encode_quickly(&mut self, values: &[f32]) -> io::Result<Vec<u8>> {
        let mut plain = vec![DIFFERENCES];
        self.add_planes(&mut plain, &differences(&bit_patterns(values)), 4)?;
        Ok(plain)
    }

    /// In the format that comes out smaller.
    pub fn encode(&mut self, values: &[f32]) -> io::Result<Vec<u8>> {
        let (plain, bits) = (self.encode_quickly(values)?, bit_patterns(values));
        if plain.len() <= bits.len() / 8 {
            return Ok(plain);
        }
        let Some(distinct) = few_distinct(&bits) else { return Ok(plain) };
        let position = |bits| distinct.partition_point(|other| other < bits) as u32;
        let mut indexed = [&[DICTIONARY][..], &(distinct.len() as u16).to_le_bytes()].concat();
        self.add_planes(&mut indexed, &differences(&distinct), 4)?;
        self.add_planes(&mut indexed, &Vec::from_iter(bits.iter().map(position)), 2)?;
        Ok(if indexed.len() < plain.len() { indexed } else { plain })
    }

    fn add_planes(&mut self, chunk: &mut Vec<u8>, words: &[u32], planes: u32) -> io::Result<()> {
        let mut bytes = Vec::with_capacity(planes as usize * words.len());
        for plane in 0..planes {
            bytes.extend(words.iter().map(|word| (word >> (8 * plane)) as u8));
        }
        let frame_bytes = if words.len() < LONG_PLANE_BYTES { usize::MAX } else { words.len() };
        for frame in bytes.chunks(frame_bytes) {
            chunk.extend(self.0.compress(frame)?);
        }
        Ok(())
    }
}

fn bit_patterns(values: &[f32]) -> Vec<u32> {
    values.iter().map(|value| value.to_bits()).collect()
}

fn differences(bits: &[u32]) -> Vec<u32> {
    let zigzag = |difference: i32| (difference << 1 ^ difference >> 31) as u32;
    let before = std::iter::once(&0).chain(bits);
    bits.iter()
        .zip(before)
        .map(|(bits, &before)| zigzag(bits.wrapping_sub(before) as i32))
        .collect()
}

/// In ascending order, unless more than a quarter of the values are.
fn few_distinct(bits: &[u32]) -> Option<Vec<u32>> {
    let distinct = |bits: &[u32]| {
        let mut sorted = bits.to_vec();
        sorted.sort_unstable();
        sorted.dedup();
        sorted
    };
    // Noise shows in the first few, which spares sorting it all.
    let start = &bits[..bits.len() / 16];
    let repeats = distinct(start).len() * 16 <= start.len() * 15;
    let most = (bits.len() / 4).min(u16::MAX.into());
    repeats.then(|| distinct(bits)).filter(|all| all.len() <= most)
}

pub struct Decoder(zstd::bulk::Decompressor<'static>);

impl Decoder {
    pub fn new() -> io::Result<Self> {
        zstd::bulk::Decompressor::new().map(Self)
    }

    pub fn decode(&mut self, chunk: &[u8], samples: usize) -> Result<Vec<f32>, DamagedChunk> {
        let mut planes = |frames, bytes| {
            let planes = self.0.decompress(frames, bytes).map_err(|_| DamagedChunk)?;
            (planes.len() == bytes).then_some(planes).ok_or(DamagedChunk)
        };
        match chunk {
            [DIFFERENCES, frames @ ..] => Ok(summed(&planes(frames, 4 * samples)?)),
            [DICTIONARY, low, high, frames @ ..] => {
                let table_bytes = 4 * usize::from(u16::from_le_bytes([*low, *high]));
                let planes = planes(frames, table_bytes + 2 * samples)?;
                let (table, positions) = planes.split_at(table_bytes);
                let (table, (low, high)) = (summed(table), positions.split_at(samples));
                let mut values = vec![0.0; samples];
                for (value, (&low, &high)) in values.iter_mut().zip(low.iter().zip(high)) {
                    let position = usize::from(u16::from_le_bytes([low, high]));
                    *value = *table.get(position).ok_or(DamagedChunk)?;
                }
                Ok(values)
            }
            _ => Err(DamagedChunk),
        }
    }
}

/// The values whose differences these four planes hold.
fn summed(planes: &[u8]) -> Vec<f32> {
    let length = planes.len() / 4;
    let [a, b, c, d] = std::array::from_fn(|plane| &planes[plane * length..][..length]);
    // In two passes, so that the first is vectorised.
    let difference = |((&a, &b), (&c, &d)): ((&u8, &u8), (&u8, &u8))| {
        let zigzag = u32::from(a) | u32::from(b) << 8 | u32::from(c) << 16 | u32::from(d) << 24;
        zigzag >> 1 ^ (zigzag & 1).wrapping_neg()
    };
    let differences: Vec<u32> = a.iter().zip(b).zip(c.iter().zip(d)).map(difference).collect();
    let mut bits = 0u32;
    let value = |difference| {
        bits = bits.wrapping_add(difference);
        f32::from_bits(bits)
    };
    differences.into_iter().map(value).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn encode(values: &[f32]) -> Vec<u8> {
        Encoder::new().unwrap().encode(values).unwrap()
    }

    fn decode(chunk: &[u8], samples: usize) -> Result<Vec<f32>, DamagedChunk> {
        Decoder::new().unwrap().decode(chunk, samples)
    }

    #[test]
    fn damage_is_an_error_and_never_another_number() {
        let smooth: Vec<f32> = (0..600).map(|n| (n as f32).sin()).collect();
        let counts =
            smooth.iter().map(|value| ((value * 1e4).sin() * 9.0).round() * 0.01).collect();
        for (values, format) in [(smooth, DIFFERENCES), (counts, DICTIONARY)] {
            let chunk = encode(&values);
            assert_eq!(chunk[0], format);
            for (at, flipped) in (0..chunk.len()).flat_map(|at| [(at, 0x03), (at, 0x04)]) {
                let mut damaged = chunk.clone();
                damaged[at] ^= flipped;
                assert!(decode(&damaged, 600).ok().is_none_or(|back| back == values), "{at}");
                assert_eq!(decode(&chunk[..at], 600), Err(DamagedChunk));
            }
            assert_eq!(decode(&chunk, 601), Err(DamagedChunk));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(3),
            failure_persistence: None,
            cases: 64,
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_bit_pattern_comes_back(
            patterns in prop::collection::vec(any::<u32>(), 1..600),
            picks in prop::collection::vec(any::<usize>(), 0..2000),
        ) {
            let bits: Vec<u32> = picks.iter().map(|pick| patterns[pick % patterns.len()]).collect();
            let values: Vec<f32> = bits.iter().copied().map(f32::from_bits).collect();
            let back = decode(&encode(&values), bits.len()).unwrap();
            prop_assert_eq!(Vec::from_iter(back.into_iter().map(f32::to_bits)), bits);
        }
    }
}
