//! A block as bytes, for the browser.
//!
//! Little-endian: the first sample's number (f64), the period in seconds (f64), the counts of
//! channels and of samples (u32 each), then the values (f32), channel after channel.

use super::Block;

const HEADER_BYTES: usize = 24;

pub fn encode(block: &Block) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(HEADER_BYTES + 4 * block.columns.len() * block.len());
    bytes
        .extend([block.first_sample as f64, block.period_s].into_iter().flat_map(f64::to_le_bytes));
    bytes.extend(
        [block.columns.len() as u32, block.len() as u32].into_iter().flat_map(u32::to_le_bytes),
    );
    for column in &block.columns {
        bytes.extend(column.iter().flat_map(|value| value.to_le_bytes()));
    }
    bytes
}

/// None unless it is a whole frame with samples, at times that make sense.
pub fn decode(bytes: &[u8]) -> Option<Block> {
    let (header, values) = bytes.split_first_chunk::<HEADER_BYTES>()?;
    let [first_sample, period_s] = [0, 1].map(|at| f64::from_le_bytes(header.as_chunks().0[at]));
    let [channels, samples] =
        [4, 5].map(|at| u64::from(u32::from_le_bytes(header.as_chunks().0[at])));
    let is_sound = first_sample.fract() == 0.0
        && first_sample.abs() < 1e15
        && (1e-9..=1e3).contains(&period_s)
        && !values.is_empty()
        && (channels * samples).checked_mul(4) == Some(values.len() as u64);
    let column = |bytes: &[[u8; 4]]| bytes.iter().copied().map(f32::from_le_bytes).collect();
    is_sound.then(|| Block {
        first_sample: first_sample as i64,
        period_s,
        columns: values.as_chunks().0.chunks(samples as usize).map(column).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_frame_comes_back() {
        let block = Block {
            first_sample: -2,
            period_s: 1e-3,
            columns: vec![vec![1.0, 2.0], vec![3.0, 4.0]],
        };
        let bytes = encode(&block);
        assert_eq!(decode(&bytes), Some(block));
        assert!((0..bytes.len()).all(|length| decode(&bytes[..length]).is_none()));
        assert_eq!(decode(&[0xff; 40]), None);
    }
}
