//! Reading one channel of a trace.

use std::ops::Range;

use super::{Store, StoreError, TraceInfo};
use crate::trace::Block;

impl Store {
    /// A block of that one column. What was lost, or lies outside the trace, is NaN.
    pub async fn column(
        &self,
        run_id: i64,
        trace: &TraceInfo,
        channel: usize,
        range: Range<i64>,
    ) -> Result<Block, StoreError> {
        let length = (range.end - range.start) as usize;
        let mut block = Block::blank(range.start, trace.period_s, 1, length);
        self.for_each_chunk((run_id, trace.number, channel), &range, 1, |first, _, values| {
            block.fill(0, first, &values.unwrap_or_default());
        })
        .await?;
        Ok(block)
    }
}
