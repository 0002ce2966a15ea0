//! Parsing a stream that holds tables and no picture.

use super::{counts_between_segments, note_stray_bytes, read_segment, refuse_departures};
use crate::base::error::{Error, Result};
use crate::decoder::input::Input;
use crate::syntax::departure::Departures;
use crate::syntax::marker::{self, DAC, DHT, DQT, DRI, EOI};
use crate::syntax::parse::{self, TableSet};

/// Adds the tables of a tables-only stream (T.81 B.5). A restart interval there does not outlast the next SOI.
pub(in crate::decoder) fn read(stream: &[u8], tables: &mut TableSet, strict: bool) -> Result<()> {
    parse::start_of_image(stream)?;
    let (input, mut from, mut departures) = (Input::whole(stream), 2, Departures::default());
    loop {
        let found = marker::markers(stream, from).find(|found| counts_between_segments(found.code));
        note_stray_bytes(input, from, found, &mut departures);
        let found = found.ok_or_else(|| Error::truncated("the tables end without an EOI marker").at(stream.len()))?;
        match found.code {
            EOI if strict => return refuse_departures(&departures),
            EOI => return Ok(()),
            code if matches!(code, DHT | DQT | DRI | DAC) || marker::is_metadata(code) => {}
            code => {
                return Err(Error::corrupt(format!("a tables-only stream holds marker FF{code:02X}")).at(found.offset));
            }
        }
        let segment = read_segment(input, found, &mut departures)?;
        match found.code {
            DHT => tables.read_dht(&segment, &mut departures)?,
            DQT => tables.read_dqt(&segment, &mut departures)?,
            _ => {}
        }
        from = segment.end();
    }
}
