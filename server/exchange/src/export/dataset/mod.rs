//! Every run as Parquet in a folder of tables, partitioned by day in Hive's manner.
//!
//! The columns are the same for every bench, and the encodings the plainest, for any engine's sake.

mod columns;
mod samples;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use columns::{Columns, Values, of_measurements, of_run, of_traces};
use parquet::basic::{Compression, ZstdLevel};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use prony_records::store::Store;

use super::Result;
use super::parquet::{Out, put};

/// What became of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Written {
    Added,
    /// Its tags or its note had changed.
    Updated,
    Unchanged,
}

fn start<'a>(fields: &str, out: Out<'a>) -> Result<SerializedFileWriter<Out<'a>>> {
    let mut properties =
        WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default()));
    for unique in ["sample", "value"] {
        properties = properties.set_column_dictionary_enabled(unique.into(), false);
    }
    let schema = parse_message_type(&format!("message schema {{ {fields} }}"))?;
    Ok(SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties.build()))?)
}

fn put_optional<T: DataType>(
    group: &mut SerializedRowGroupWriter<Out>,
    cells: Vec<Option<T::T>>,
) -> Result {
    let present: Vec<i16> = cells.iter().map(|cell| cell.is_some().into()).collect();
    put::<T>(group, &Vec::from_iter(cells.into_iter().flatten()), Some(&present))
}

fn table(columns: Columns) -> Result<Vec<u8>> {
    let field = |(name, values): &(&str, Values)| match values {
        Values::Texts(_) => format!("optional binary {name} (STRING);"),
        Values::Integers(_) => format!("optional int64 {name};"),
        Values::Microseconds(_) => format!("optional int64 {name} (TIMESTAMP(MICROS,true));"),
        Values::Numbers(_) => format!("optional double {name};"),
        Values::Flags(_) => format!("optional boolean {name};"),
    };
    let mut bytes = Vec::new();
    let mut file = start(&columns.iter().map(field).collect::<String>(), &mut bytes)?;
    let mut group = file.next_row_group()?;
    for (_, values) in columns {
        match values {
            Values::Texts(cells) => put_optional::<ByteArrayType>(&mut group, cells),
            Values::Integers(cells) | Values::Microseconds(cells) => {
                put_optional::<Int64Type>(&mut group, cells)
            }
            Values::Numbers(cells) => put_optional::<DoubleType>(&mut group, cells),
            Values::Flags(cells) => put_optional::<BoolType>(&mut group, cells),
        }?;
    }
    group.close()?;
    file.close()?;
    Ok(bytes)
}

/// Engines skip names that start with a dot, so they see a file whole or not at all.
fn save(path: &Path, write: impl FnOnce(Out) -> Result) -> Result {
    let folder = path.parent().unwrap_or(path);
    let naming = |error: io::Error| {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
    };
    fs::create_dir_all(folder).map_err(naming)?;
    let create = |draft: &Path| fs::File::create_new(draft);
    let draft = tempfile::Builder::new().prefix(".prony-").make_in(folder, create);
    let mut draft = draft.map_err(naming)?;
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    Ok(draft.persist(path).map(drop).map_err(|failed| naming(failed.error))?)
}

/// Writes what the folder lacks of a run that has ended. Its row in `runs` comes last.
pub async fn write_run(store: &Store, run_id: i64, folder: &Path) -> Result<Written> {
    let run = store.run(run_id).await?;
    let uid = store.uid(run_id).await?;
    // An archive's uid is somebody else's text.
    let name = uid.bytes().map(|byte| match byte {
        b'0'..=b'9' | b'a'..=b'z' => char::from(byte).into(),
        _ => format!("_{byte:02x}"),
    });
    let day = run.result.summary.started_at.format("day=%Y-%m-%d").to_string();
    let file = PathBuf::from(day).join(name.collect::<String>() + ".parquet");
    let store = store.clone();
    let folder = folder.to_owned();
    let written = tokio::task::spawn_blocking(move || {
        let path = |table: &str| folder.join(table).join(&file);
        let save_table = |name, bytes: Vec<u8>| save(&path(name), |out| Ok(out.write_all(&bytes)?));
        let row = table(of_run(&uid, &run))?;
        let old_row = fs::read(path("runs")).ok();
        if old_row.as_ref() == Some(&row) {
            return Ok(Written::Unchanged);
        }
        // A run that has its row is whole. Its other files may have been moved to colder storage.
        if old_row.is_none() {
            save(&path("samples"), |out| {
                samples::write(&store, &uid, &run, start(samples::FIELDS, out)?)
            })?;
            save_table("traces", table(of_traces(&uid, &run.traces))?)?;
            save_table("measurements", table(of_measurements(&uid, &run.result.measurements))?)?;
        }
        save_table("runs", row)?;
        Ok(if old_row.is_some() { Written::Updated } else { Written::Added })
    });
    written.await.map_err(io::Error::from)?
}
