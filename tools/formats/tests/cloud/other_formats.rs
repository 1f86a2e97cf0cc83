//! Files that are not point clouds are refused under their own names.

use std::fs;

use crate::read;
use crate::text_files::info_of;

#[test]
fn pose_tables_are_sent_to_the_map_command() {
    for text in [
        "0.1 20 0.1 2.1 0 0 0 1\n0.2 20.5 0.1 2.1 0 0 0.6 0.8",
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], v\n\
         1,20,0,2,1,0,0,0,3",
        "%time,field.pose.position.x,field.pose.position.y,field.pose.position.z,field.pose.orientation.w\n1,2,3,4,1",
        "1 0 0 9 0 1 0 9 0 0 1 9",
        "1,0,0,20,\n0,1,0,0,\n0,0,1,2,\n0,0,0,17.5,\n0.8,-0.6,0,21,\n0.6,0.8,0,0,\n0,0,1,2,\n0,0,0,17.6,",
        "t,x,y,z\n0,9,9,9\n0.1,9,9,9",
        "1750000000.0 9 9 9\n1750000000.1 9 9 9",
        "file,x,y,z,roll,pitch,yaw\na.pcd,1,2,3,0,0,0",
    ] {
        let message = info_of(text, "").expect_err(text);
        assert!(message.contains("is a pose table") && message.contains("--trajectory"), "{message}");
    }
}

#[test]
fn clouds_that_resemble_pose_tables_are_read() {
    for text in [
        "x,y,z,intensity,heading\n1,2,3,4,5",
        "x,y,z,t\n1,2,3,0.00001\n1,2,4,0.00002",
        "1 2 3 0 0 1",
        "1 0 0 5\n2 0 0 5\n3 0 0 5",
    ] {
        assert!(info_of(text, "").is_ok(), "{text}");
    }
    let file = tempfile::NamedTempFile::with_suffix(".xyz").unwrap();
    fs::write(&file, "1 2 3 0 0 0 1").unwrap();
    assert_eq!(read(file.path()).unwrap().len(), 1);
}

#[test]
fn captures_meshes_overlays_and_litchi_missions_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let cases: [(&str, &[u8], &str); 12] = [
        ("a.csv", b"latitude,longitude,altitude(m),heading(deg),curvesize(m)\n47,8,20,0,0", "a Litchi mission"),
        ("a.bin", b"\xd4\xc3\xb2\xa1\x02\0\x04\0", "a packet capture"),
        ("a.bin", b"\n\r\r\n\x1c\0\0\0\x4d\x3c\x2b\x1a", "a packet capture"),
        ("a.txt", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3", "an OBJ mesh"),
        ("a.OBJ", b"v 0 0 0", "an OBJ mesh"),
        ("a.txt", b"solid a\n facet normal 0 0 1", "an STL mesh"),
        ("a.stl", &[0; 84], "an STL mesh"),
        ("a.bin", b"glTF\x02\0\0\0", "a glTF mesh"),
        ("a.json", br#"{"asset": {"version": "2.0"}}"#, "a glTF mesh"),
        ("a.xml", b"<?xml version='1.0'?>\n<kml>\n8.5,47.1,20\n8.6,47.1,20", "a KML file"),
        ("a.zip", b"PK\x03\x04....doc.kml", "a KMZ file"),
        ("a.kmz", b"PK\x03\x04", "a KMZ file"),
    ];
    for (name, bytes, expected) in cases {
        fs::write(folder.path().join(name), bytes).unwrap();
        let message = read(&folder.path().join(name)).unwrap_err();
        assert!(message.contains(&format!("{name}: is {expected}")) && message.contains("; "), "{message}");
    }
}
