//! The blocks of MDF 4.10. Each has a header, links to other blocks by their address, and data.

pub const HEADER_BYTES: u64 = 24;
/// The address of no block.
pub const NIL: u64 = 0;

/// Consecutive blocks, of a file in which the first of them is at `start`.
pub struct Blocks {
    start: u64,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// The master channel of a trace, as a 64-bit float.
    Time,
    /// The master channel of a table, as a 64-bit float.
    Index,
    Float32,
    Float64,
    /// UTF-8, padded with zeros to so many bytes.
    Text(u32),
}

impl Kind {
    pub fn bytes(self) -> u32 {
        match self {
            Self::Float32 => 4,
            Self::Time | Self::Index | Self::Float64 => 8,
            Self::Text(bytes) => bytes,
        }
    }
}

pub struct Signal {
    pub name: String,
    pub unit: String,
    pub kind: Kind,
}

/// For XML 1.0, which has no way to write most control characters.
pub fn escaped(text: &str) -> String {
    let text =
        text.replace(|of: char| of.is_control() || matches!(of, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Blocks {
    pub fn at(start: u64) -> Self {
        Self { start, bytes: Vec::new() }
    }

    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// A block whose data the caller writes. Gives its address.
    pub fn open(&mut self, id: &str, links: &[u64], data_bytes: u64) -> u64 {
        let address = self.end();
        let count = links.len() as u64;
        self.bytes.extend(format!("##{id}\0\0\0\0").bytes());
        let sizes = [HEADER_BYTES + 8 * count + data_bytes, count];
        self.bytes.extend(sizes.iter().chain(links).flat_map(|word| word.to_le_bytes()));
        address
    }

    /// `data` is padded with zeros to `least_bytes`, and so that the next block is aligned.
    pub fn add(&mut self, id: &str, links: &[u64], data: &[u8], least_bytes: usize) -> u64 {
        let data_bytes = data.len().max(least_bytes).next_multiple_of(8);
        let address = self.open(id, links, data_bytes as u64);
        self.bytes.extend(data);
        self.bytes.resize(self.bytes.len() + data_bytes - data.len(), 0);
        address
    }

    pub fn link(&mut self, block: u64, position: u64, target: u64) {
        let at = (block - self.start + HEADER_BYTES + 8 * position) as usize;
        self.bytes[at..at + 8].copy_from_slice(&target.to_le_bytes());
    }

    pub fn text(&mut self, text: &str) -> u64 {
        if text.is_empty() { NIL } else { self.add("TX", &[], text.as_bytes(), text.len() + 1) }
    }

    pub fn xml(&mut self, root: &str, content: &str) -> u64 {
        let xml = format!("<{root} xmlns=\"http://www.asam.net/mdf/v4\">{content}</{root}>");
        self.add("MD", &[], xml.as_bytes(), xml.len() + 1)
    }

    /// A file inside the file.
    pub fn attachment(&mut self, name: &str, media_type: &str, content: &[u8]) -> u64 {
        const EMBEDDED: u64 = 1;
        let links = [NIL, self.text(name), self.text(media_type), NIL];
        // Flags and creator, an unused checksum, then the original and the stored size.
        let fields = [EMBEDDED, 0, 0, content.len() as u64, content.len() as u64];
        self.add("AT", &links, &[fields.map(u64::to_le_bytes).as_flattened(), content].concat(), 0)
    }

    /// A channel group whose records hold the signals one after the other.
    pub fn channel_group(
        &mut self,
        name: &str,
        comment: &str,
        signals: &[Signal],
        rows: u64,
    ) -> u64 {
        let record_bytes: u32 = signals.iter().map(|signal| signal.kind.bytes()).sum();
        let mut next = NIL;
        let mut offset = record_bytes;
        for signal in signals.iter().rev() {
            offset -= signal.kind.bytes();
            next = self.channel(signal, offset, next);
        }
        let links = [NIL, next, self.text(name), NIL, NIL, self.text(comment)];
        // No record id, the count, no flags, and records without invalidation bytes.
        let fields = [0, rows, 0, u64::from(record_bytes)];
        self.add("CG", &links, fields.map(u64::to_le_bytes).as_flattened(), 0)
    }

    fn channel(&mut self, signal: &Signal, offset: u32, next: u64) -> u64 {
        const MASTER: u8 = 2;
        const FLOAT: u8 = 4;
        const UTF_8: u8 = 7;
        // Channel type, synchronisation type, data type and bit offset.
        let types = match signal.kind {
            Kind::Time => [MASTER, 1, FLOAT, 0],
            Kind::Index => [MASTER, 4, FLOAT, 0],
            Kind::Float32 | Kind::Float64 => [0, 0, FLOAT, 0],
            Kind::Text(_) => [0, 0, UTF_8, 0],
        };
        let fields = [types, offset.to_le_bytes(), (8 * signal.kind.bytes()).to_le_bytes()];
        let name = self.text(&signal.name);
        let unit = self.text(&signal.unit);
        self.add("CN", &[next, NIL, name, NIL, NIL, NIL, unit, NIL], fields.as_flattened(), 72)
    }
}
