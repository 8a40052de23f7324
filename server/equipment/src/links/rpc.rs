//! A client of ONC RPC over TCP (RFC 5531), with one call open at a time.

use super::{ByteLink, LinkError};

const RPC_VERSION: u32 = 2;
const CALL: u32 = 0;
const REPLY: u32 = 1;
/// In the word before each fragment of a record. The other bits are the fragment's length.
const LAST_FRAGMENT: u32 = 1 << 31;
const MAX_RECORD_BYTES: usize = 16 * 1024;

/// A call's arguments, in XDR.
pub fn arguments(words: &[u32], bytes: Option<&[u8]>) -> Vec<u8> {
    let mut encoded: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    if let Some(bytes) = bytes {
        encoded.extend((bytes.len() as u32).to_be_bytes());
        encoded.extend(bytes);
        encoded.resize(encoded.len().next_multiple_of(4), 0);
    }
    encoded
}

fn garbled() -> LinkError {
    LinkError::Lines("its answer is not VXI-11; check the host and the port".into())
}

/// What is left to read of a reply.
pub struct Results {
    record: Vec<u8>,
    at: usize,
}

impl Results {
    pub fn word(&mut self) -> Result<u32, LinkError> {
        let word = self.record.get(self.at..).and_then(<[u8]>::first_chunk).ok_or_else(garbled)?;
        self.at += 4;
        Ok(u32::from_be_bytes(*word))
    }

    pub fn bytes(&mut self) -> Result<&[u8], LinkError> {
        let length = self.word()? as usize;
        let bytes = self.record[self.at..].get(..length).ok_or_else(garbled)?;
        self.at += length.next_multiple_of(4);
        Ok(bytes)
    }
}

/// Joins fragments into records.
#[derive(Default)]
struct Records {
    unread: Vec<u8>,
    record: Vec<u8>,
}

impl Records {
    fn pop(&mut self) -> Result<Option<Vec<u8>>, LinkError> {
        while let Some((mark, rest)) = self.unread.split_first_chunk() {
            let mark = u32::from_be_bytes(*mark);
            let length = (mark & !LAST_FRAGMENT) as usize;
            if self.record.len() + length > MAX_RECORD_BYTES {
                return Err(garbled());
            }
            let Some(fragment) = rest.get(..length) else { break };
            self.record.extend(fragment);
            self.unread.drain(..4 + length);
            if mark & LAST_FRAGMENT != 0 {
                return Ok(Some(std::mem::take(&mut self.record)));
            }
        }
        Ok(None)
    }
}

pub struct RpcClient {
    link: ByteLink,
    program: u32,
    version: u32,
    /// The number of the last call, which its reply repeats.
    transaction: u32,
    records: Records,
}

impl RpcClient {
    pub fn new(link: ByteLink, program: u32, version: u32) -> Self {
        Self { link, program, version, transaction: 0, records: Records::default() }
    }

    /// Queues a call. It goes out during [`Self::reply`].
    pub fn call(&mut self, procedure: u32, encoded: &[u8]) -> Result<(), LinkError> {
        self.transaction = self.transaction.wrapping_add(1);
        let Self { transaction, program, version, .. } = *self;
        // The zeros are the credentials and their verifier: none.
        let header = [transaction, CALL, RPC_VERSION, program, version, procedure, 0, 0, 0, 0];
        let mark = LAST_FRAGMENT | (4 * header.len() + encoded.len()) as u32;
        self.link.send(&[&mark.to_be_bytes()[..], &arguments(&header, None), encoded].concat())
    }

    /// Waits for the reply to the last call. Safe to cancel.
    pub async fn reply(&mut self) -> Result<Results, LinkError> {
        loop {
            if let Some(record) = self.records.pop()? {
                return results(record, self.transaction);
            }
            self.records.unread.extend(self.link.receive().await?);
        }
    }
}

fn results(record: Vec<u8>, transaction: u32) -> Result<Results, LinkError> {
    let mut results = Results { record, at: 0 };
    if [results.word()?, results.word()?] != [transaction, REPLY] {
        return Err(garbled());
    }
    let refused = || LinkError::Lines("it does not offer VXI-11 on this port".into());
    if results.word()? != 0 {
        return Err(refused());
    }
    let _kind_of_verifier = results.word()?;
    let _verifier = results.bytes()?;
    if results.word()? == 0 { Ok(results) } else { Err(refused()) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_record_comes_whole_however_its_fragments_are_cut(piece in 1..20usize) {
            let bytes = [0, 0, 0, 2, 7, 8, 0, 0, 0, 0, 0x80, 0, 0, 1, 9];
            let (mut records, mut found) = (Records::default(), Vec::new());
            for bytes in bytes.chunks(piece) {
                records.unread.extend(bytes);
                found.extend(records.pop().unwrap());
            }
            prop_assert_eq!(found, [[7, 8, 9]]);
        }

        #[test]
        fn a_cut_reply_is_refused_and_never_read_past_its_end(length in 0..36usize) {
            let mut record = arguments(&[5, REPLY, 0, 0, 0, 0], Some(b"12345678"));
            record.truncate(length);
            prop_assert!(results(record, 5).and_then(|mut it| it.bytes().map(drop)).is_err());
        }
    }

    #[test]
    fn text_from_another_kind_of_server_is_refused_at_once() {
        assert!(Records { unread: b"HTTP/1.1 400".into(), record: Vec::new() }.pop().is_err());
    }
}
