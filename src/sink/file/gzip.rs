//! Compressing an archive so that a crash at any point loses nothing.

use super::archives::{GZ, with_ending};
use crate::os::file::Access;
use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

const CHUNK: usize = 64 << 10;

/// Replaces `plain` with its `.gz`, which is first written to `unfinished`.
pub(super) fn replace(plain: &Path, unfinished: &Path) -> io::Result<()> {
    // First, since another process may just have done this. The file is then not found.
    let (source, packed) = (File::open(plain)?, with_ending(plain, GZ));
    if packed.symlink_metadata().is_err() {
        write(source, unfinished).and_then(|()| fs::rename(unfinished, &packed)).inspect_err(
            |_| {
                let _ = fs::remove_file(unfinished);
            },
        )?;
    } else if !holds_the_same(&packed, source).unwrap_or(false) {
        return Err(io::Error::other(
            "a different or damaged .gz of that name exists; keeping both",
        ));
    }
    fs::remove_file(plain)
}

fn write(source: File, unfinished: &Path) -> io::Result<()> {
    let metadata = source.metadata()?;
    let _ = fs::remove_file(unfinished);
    let target = File::create_new(unfinished)?;
    target.set_permissions(metadata.permissions())?;
    Access::of(&source).iter().for_each(|access| access.give_to(&target));
    let mut encoder = GzEncoder::new(target, Compression::fast());
    io::copy(&mut BufReader::with_capacity(CHUNK, source), &mut encoder)?;
    let target = encoder.finish()?;
    // Retention by age goes by this time.
    target.set_modified(metadata.modified()?)?;
    target.sync_all()
}

fn holds_the_same(packed: &Path, plain: File) -> io::Result<bool> {
    let mut packed = MultiGzDecoder::new(File::open(packed)?);
    let (mut plain, mut unpacked) = (BufReader::with_capacity(CHUNK, plain), vec![0; CHUNK]);
    loop {
        let expected = plain.fill_buf()?;
        let len = expected.len();
        if len == 0 {
            return Ok(packed.read(&mut unpacked)? == 0);
        }
        packed.read_exact(&mut unpacked[..len])?;
        if unpacked[..len] != *expected {
            return Ok(false);
        }
        plain.consume(len);
    }
}

#[test]
fn an_archive_that_another_process_has_just_replaced_is_not_found() {
    let folder = tempfile::tempdir().unwrap();
    let [plain, unfinished] = ["log", "unfinished"].map(|name| folder.path().join(name));
    fs::write(&plain, "text").unwrap();
    replace(&plain, &unfinished).unwrap();
    assert_eq!(replace(&plain, &unfinished).unwrap_err().kind(), io::ErrorKind::NotFound);
}
