//! Text and TOML as people type and save them.
#![cfg(test)]

use std::path::Path;

use hedgehop_formats::{parse_toml, read_text};
use serde::Deserialize;

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
struct Scenario {
    speed: f64,
    planner: Option<Planner>,
    cloud: Option<String>,
    #[serde(default)]
    pole: Vec<Pole>,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Planner {
    Laplace,
    Grid,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
struct Pole {
    base: [f64; 3],
}

fn text_of(bytes: &[u8]) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_text(file.path()).map_err(|error| error.to_string())
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_text() {
    let text = "# 30° café\nspeed = 6\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        text.into(),
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        b"# 30\xb0 caf\xe9\r\nspeed = 6\r\n\x1a".to_vec(),
    ] {
        assert_eq!(text_of(&bytes).unwrap(), text, "{bytes:?}");
    }
}

#[test]
fn what_is_not_text_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let error = |path: &Path| read_text(path).unwrap_err().to_string();
    let huge = folder.path().join("huge.toml");
    std::fs::File::create(&huge).unwrap().set_len(1 << 28).unwrap();
    assert!(error(&huge).contains("too large"));
    assert!(error(folder.path()).contains("is a folder"));
    assert!(error(&folder.path().join("absent.toml")).contains("absent.toml: no such file"));
    assert!(text_of(b"LASF\0\0\0\0\x01\x02").unwrap_err().contains("binary"));
    assert!(text_of(b"PK\x03\x04\0\0").unwrap_err().contains("workbook"));
}

#[test]
fn whole_numbers_are_read_as_reals() {
    let text = "speed = 6\nplanner = 'grid'\n[[pole]]\nbase = [1, 2.5, 3]";
    let pole = vec![Pole { base: [1.0, 2.5, 3.0] }];
    let expected = Scenario { speed: 6.0, planner: Some(Planner::Grid), cloud: None, pole };
    assert_eq!(parse_toml::<Scenario>(text, Path::new("a.toml")).unwrap(), expected);
}

#[test]
fn mistakes_get_a_place_and_a_remedy() {
    let poles = "speed = 6\n[[pole]]\nbase = [1, 2, 3]\n[[pole]]\n";
    for (text, place, remedy) in [
        ("\nsped = 6", "line 2, `sped`", "did you mean `speed`?"),
        ("SPEED = 6", "line 1", "did you mean `speed`?"),
        ("speed = 6\nplanner = 'laplas'", "line 2, `planner`", "did you mean `laplace`?"),
        ("speed = '6 m/s'", "line 1, `speed`", "without quotes"),
        ("speed = 6,5", "line 1", "1.5, not 1,5"),
        ("speed = 6\ncloud = \"C:\\sites\\a.laz\"", "line 2", "forward slashes"),
        ("speed = 6\ncloud = “a.laz”", "line 2", "curly quotes"),
        ("", "missing field `speed`", "add it"),
        (&format!("{poles}base = [1,5, 2, 3]"), "line 5, `pole[1].base`", "too many values"),
        (&format!("{poles}base = [1, 2]"), "line 5, `pole[1].base`", "length 3"),
    ] {
        let message = parse_toml::<Scenario>(text, Path::new("a.toml")).unwrap_err().to_string();
        assert!(message.starts_with(&format!("a.toml: {place}")) && message.contains(remedy), "{message}");
    }
}

#[test]
fn a_key_like_no_other_gets_the_list_and_no_guess() {
    let message = parse_toml::<Scenario>("wind = 6", Path::new("a.toml")).unwrap_err().to_string();
    assert!(message.contains("`planner`") && !message.contains("did you mean"), "{message}");
}
