//! The line table in `debug_symbols.obj`.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;

use gimli::{Dwarf, EndianSlice, RunTimeEndian, SectionId};
use object::{Object, ObjectSection};
use twinvm_inspect::fuel::SourceRow;

use super::debug_info::LineTable;

/// No program that fits the limit on files has more instructions.
const MAX_ROWS: usize = 1 << 22;

pub(super) fn is_object_file(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x7fELF")
}

pub(super) fn line_table(bytes: &[u8]) -> Result<LineTable, Box<dyn Error + Send + Sync>> {
    let file = object::File::parse(bytes)?;
    let endian = match file.is_little_endian() {
        true => RunTimeEndian::Little,
        false => RunTimeEndian::Big,
    };
    let dwarf = Dwarf::load(|id: SectionId| {
        let data = file.section_by_name(id.name()).map(|it| it.data());
        Ok::<_, object::Error>(EndianSlice::new(
            data.transpose()?.unwrap_or_default(),
            endian,
        ))
    })?;
    let unit = dwarf.unit(dwarf.units().next()?.ok_or("it has no unit")?)?;
    let mut table = LineTable::default();
    let Some(program) = unit.line_program.clone() else {
        return Ok(table);
    };
    let text = |value| Ok::<_, gimli::Error>(dwarf.attr_string(&unit, value)?.to_string_lossy());
    if let Some(folder) = program.header().directory(0) {
        table.package = Some(text(folder)?.into_owned().into());
    }

    let (mut rows, mut files) = (program.rows(), BTreeMap::new());
    // forc writes each row before it fills it in. So the first is blank, and the last is lost.
    rows.next_row()?;
    while let Some((header, row)) = rows.next_row()? {
        let (Some(line), Some(entry)) = (row.line(), row.file(header)) else {
            continue;
        };
        if row.end_sequence() || table.rows.len() == MAX_ROWS {
            break;
        }
        let file = *files.entry(row.file_index()).or_insert(table.paths.len());
        if file == table.paths.len() {
            let folder = entry.directory(header).map(text).transpose()?;
            let path = Path::new(&*folder.unwrap_or_default()).join(&*text(entry.path_name())?);
            table.paths.push(path.to_string_lossy().into_owned());
            table.check_size()?;
        }
        let column = match row.column() {
            gimli::ColumnType::Column(column) => column.get(),
            gimli::ColumnType::LeftEdge => 0,
        };
        // Its addresses count instructions, not bytes.
        let [instruction, line, column] = [row.address(), line.get(), column].map(usize::try_from);
        table
            .rows
            .push(SourceRow::new(instruction?, file, line?, column?));
    }
    Ok(table)
}
