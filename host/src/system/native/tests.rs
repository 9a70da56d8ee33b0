//! Finished work is kept, whatever becomes of its place.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::time::{Duration, Instant};

use super::pending::{Pending, ignoring_inability};
use super::recorder::Recorder;

#[test]
fn a_result_whose_place_cannot_be_taken_is_kept_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut files = ["a.wav", "b.wav"].map(|name| Pending::create(&folder.path().join(name)).unwrap());
    for file in &mut files {
        file.write_all(b"sung").unwrap();
    }
    fs::create_dir(folder.path().join("a.wav")).unwrap();
    let message = Pending::commit_all(files.into()).unwrap_err().to_string();
    assert!(message.contains("kept as") && message.contains("a-new.wav"), "{message}");
    for name in ["a-new.wav", "b.wav"] {
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), b"sung");
    }
}

#[test]
fn a_disk_that_cannot_sync_is_no_failure_and_a_full_one_is() {
    for (kind, is_failure) in
        [(ErrorKind::Unsupported, false), (ErrorKind::InvalidInput, false), (ErrorKind::StorageFull, true)]
    {
        assert_eq!(ignoring_inability(Err(io::Error::from(kind))).is_err(), is_failure);
    }
}

#[test]
fn a_recording_is_a_whole_file_before_it_is_finished_and_spares_an_older_one() {
    let folder = tempfile::tempdir().unwrap();
    let (path, draft) = (folder.path().join("take.wav"), folder.path().join("take-unfinished.wav"));
    fs::write(&path, "older").unwrap();
    let (recorder, mut queue) = Recorder::start(&path, 8000).unwrap();
    for _ in 0..800 {
        queue.push([0.25, 0.25]).unwrap();
    }
    let length_of = |path| hound::WavReader::open(path).map(|reader| (reader.duration(), reader.spec().channels)).ok();
    let start = Instant::now();
    while length_of(&draft) != Some((800, 2)) {
        assert!(start.elapsed() < Duration::from_secs(20));
        std::thread::yield_now();
    }
    assert_eq!(fs::read(&path).unwrap(), b"older");
    recorder.finish(false, String::new()).unwrap();
    assert_eq!(length_of(&path), Some((800, 1)));
    assert!(!draft.exists());
}
