//! Tables as CSV.

use crate::text::escape;

/// A header and rows, in which no field can run as a spreadsheet's formula.
pub fn csv<Row: AsRef<[String]>>(columns: &[&str], rows: &[Row]) -> csv::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns)?;
    for row in rows {
        for field in row.as_ref() {
            writer.write_field(escape::csv(field).as_bytes())?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    Ok(writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
