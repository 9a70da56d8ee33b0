use melisma_engine::Unit;

use super::{Series, Wanted};

fn read_as(text: impl AsRef<[u8]>, is_pitch: bool, choice: Option<&str>) -> Result<Series, String> {
    Series::read(text.as_ref(), Wanted { is_pitch, name: "amount", choice }).map_err(|error| format!("{error:#}"))
}

fn control(text: impl AsRef<[u8]>) -> Result<Series, String> {
    read_as(text, false, None)
}

#[test]
fn one_table_reads_the_same_however_it_was_saved() {
    let utf16: Vec<u8> =
        "\u{feff}time\tvalue\r\n0\t-0,5\r\n1,25\t1500\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let saved: [&[u8]; 15] = [
        b"My fade, take 2\n\ntime;value\n[ms];-\n0;-0,5\n1250;1500\n",
        b"time,value\n0,-0.5\n1.25,1500",
        b"\xef\xbb\xbf\"Time\",\"Value\"\r\n\"0\",\"-0.5\"\r\n\"1.25\",\"1500\"\r\n\r\n",
        b"time;value;;\r0;-0,5;;\r1,25;1,5E+03;;\r;;;\r",
        b"sep=;\ntime;value\n0;-0,5\n1,250;1.500,0\n",
        b"time,value\n0,\"-0,5\"\n\"1,25\",1500\n",
        b"time, value\n0, -0.5\n1.25, \"1500.0\"\n",
        b"# made by hand\n\n0 -0.5\n  1.25   1500\n",
        b"0,0 -0,5\n1,25 1500\n",
        b"0,-0.5\n1.25,1500\n",
        b"note,amount,Time (ms)\ncaf\xe9,-0.5,0\nb,1500,1250\n",
        b"time,value\n0:00,-0.5\n0:01.25,1500\n",
        "time,value\n0 s,−0.5\n1250 ms,1500\n".as_bytes(),
        b"[\n{\"time\":0,\"value\":-0.5},\n{\"time\":1.25,\"value\":1500}\n]\n",
        &utf16,
    ];
    for bytes in saved {
        let series = control(bytes).unwrap_or_else(|error| panic!("{}: {error}", bytes.escape_ascii()));
        assert_eq!(series.points.points(), [[0.0, -0.5], [1.25, 1500.0]], "{}", bytes.escape_ascii());
        assert!(series.points.unit() == Unit::Plain && series.warnings.is_empty());
    }
}

#[test]
fn a_unit_is_read_from_a_heading_a_cell_or_a_column() {
    for (text, unit, value) in [
        ("time,value (kHz)\n0,2", Unit::Hz, 2000.0),
        ("time,value_dB\n0,-6", Unit::Db, -6.0),
        ("time;value\n0;50%", Unit::Percent, 50.0),
        ("time,value,unit\n0,50,cents", Unit::Semitones, 0.5),
        ("time,value\n0,A3", Unit::Hz, 220.0),
        ("time,f0\n0,0\n1,330", Unit::Hz, 330.0),
    ] {
        let points = control(text).unwrap().points;
        assert_eq!((points.unit(), points.at(0.0)), (unit, value), "{text}");
    }
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_cause() {
    for (text, words) in [
        ("time,other\n0,1", "line 1: there is no column `value` among `time`, `other`"),
        ("\n\nvalue,x\n0,1", "line 3: there is no column `time`"),
        ("0\n1\n", "1 columns and no headings"),
        ("time,value\n0,1\n\n2,1\n1,1", "line 5: the time 1 s comes after 2 s"),
        ("time,value\n0.5,\"1,234\"", "line 2: `1,234` is ambiguous"),
        ("time;value\n0,5;1.234", "line 2: `1.234` is ambiguous"),
        ("time;value\n1;1,234", "line 2: `1,234` is ambiguous"),
        ("time;value\n0,5;1\n1;0.25", "line 3: `0.25` has another decimal mark"),
        ("time,value\n0,5,0,25", "line 2: it has 4 cells"),
        ("time,value\n0,loud", "line 2: `loud` is not a number"),
        ("time,value\n0,inf", "line 2: `inf` is not a number"),
        ("time,value\n0,1\n1,-6 dB", "line 3: -6 dB is not in the unit"),
        ("time,value\n0,1\n#DIV/0!,2", "line 3: `#DIV/0!` is not a number"),
        ("time,value\n,1", "line 2: it has no time"),
        ("time,value (furlongs)\n0,1", "`furlongs` is no unit"),
        ("time,value,value\n0,1,2", "2 columns `value`"),
        ("time,value\n", "no row with a value"),
        ("", "it is empty"),
    ] {
        let error = control(text).err().unwrap_or_else(|| panic!("{text} was read"));
        assert!(error.contains(words), "{text}: {error}");
    }
    assert!(read_as("time,f0\n0,200\n1,9000", true, None).err().unwrap().contains("line 3: 9000 Hz is not a pitch"));
}

#[test]
fn what_is_passed_over_is_told() {
    assert!(control("time,value\n0,1\n1,\n2,3").unwrap().warnings[0].contains("line 3 has no value"));
    let stereo = "time,value,channel\n0,1,1\n0,2,2\n";
    assert!(control(stereo).unwrap().warnings[0].contains("channel 1 serves all"));
    let second = read_as(stereo, false, Some("2")).unwrap();
    assert!(second.points.at(0.0) == 2.0 && second.warnings.is_empty());
    assert_eq!(read_as("time,a,b\n0,1,2", false, Some("b")).unwrap().points.at(0.0), 2.0);
}

#[test]
fn praat_s_three_text_formats_and_its_listing_agree() {
    let head = "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\n";
    let long = "xmin = 0\nxmax = 2\npoints: size = 2\npoints [1]:\n number = 0.5\n value = 220\npoints [2]:\n number = 1\n value = 330.5\n";
    for text in [
        format!("{head}{long}"),
        format!("{head}0\n2\n2\n0.5\n220\n1\n330.5\n"),
        "\"ooTextFile\"\n\"PitchTier\"\n0 2 2\n0.5\t220\n1\t330.5\n".to_owned(),
        "Time_s   F0_Hz\n0.5   220\n1   330.5\n".to_owned(),
    ] {
        assert_eq!(read_as(&text, true, None).unwrap().points.points(), [[0.5, 220.0], [1.0, 330.5]], "{text}");
    }
    let cut_short = format!("{head}0\n2\n2\n0.5\n220\n");
    assert!(read_as(cut_short, true, None).err().unwrap().contains("line 6: it states 2 points"));
}

#[test]
fn no_change_of_a_few_bytes_makes_it_panic() {
    let mut rng = melisma_engine::Rng::new(7, "tables");
    let seeds = [
        "sep=;\ntime (ms);value;unit\n0;\"1.000,5\";dB\n1:02,5;−3;dB\n",
        "\"ooTextFile\"\n\"PitchTier\"\n0 2 1\n0.5 220\n",
        "[{\"time\":0,\"f0\":null}]",
    ];
    let mut read_count = 0;
    for round in 0..30_000 {
        let mut bytes = seeds[round % seeds.len()].as_bytes().to_vec();
        for _ in 0..1 + round % 3 {
            let [from, to] = [rng.bits(), rng.bits()].map(|bits| bits as usize % bytes.len());
            bytes[to] = bytes[from];
        }
        read_count += usize::from(read_as(bytes, round % 2 == 0, None).is_ok());
    }
    assert!(read_count > 100);
}
