use super::*;

fn plane(bytes: impl AsRef<[u8]>) -> Result<Vec<Vec<f64>>, String> {
    parse(bytes.as_ref(), &["x", "y"], 2, None).map_err(|fault| fault.message)
}

#[test]
fn every_dialect_gives_the_same_points() {
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let texts = [
        "x,y\n0.5,-1250\n0.001,2\n",
        "0.5,-1250\n1e-3,2",
        "  0.5   -1250\n  1d-3   2\n",
        "# x y\n0.5 -1250\n# a remark, with a comma\n0.001 2\n",
        "# probes of run 7\n0.5,-1250\n0.001,2\n",
        "x,y\nm,[m]\n0.5,-1250\n0.001,2\n",
        "# x,y\r0.5,-1250\r0.001,2\r",
        "\u{FEFF}sep=;\r\nX (m);Y [m];\r\n0,5;-1.250;\r\n;;\r\n1,00E-03;2;\r\n\u{1A}",
        "Probes, run 7\n\n\"name\",\"y\",\"x\"\n\"a, \"\"b\"\"\n\",\"-1,250.0\",.5\nc, +2 ,=\"0.001\"\n",
        "x,y\n\"0,5\",\"−1\u{A0}250\"\nx,y\n\"0,001\",'2\n",
    ];
    let mut files: Vec<_> = texts.iter().map(|text| text.as_bytes().to_vec()).collect();
    files.push(utf16("\u{FEFF}x\ty\r\n0,5\t-1250\r\n0,001\t2\r\n"));
    files.push(utf16("x\ty\r\n0.5\t-1250\r\n0.001\t2\r\n"));
    files.push(b"x;y;\xB5\n0,5;-1250;\xE9\n0,001;2\n".to_vec());
    for file in files {
        let expected = vec![vec![0.5, -1250.0], vec![0.001, 2.0]];
        assert_eq!(
            plane(&file),
            Ok(expected),
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
}

#[test]
fn doubt_and_damage_are_refused_at_their_line() {
    for (text, expected) in [
        ("x;y\n1,250;2\n", "`1,250` on line 2 may be decimal"),
        ("x;y\n1.250;2\n", "`1.250` on line 2 may be decimal"),
        (
            "x;y\n0.5;2\n\n\n0,5;2\n",
            "`0,5` on line 5 is not a number with a decimal point",
        ),
        ("x,y\n0,5,0,25\n", "line 2 has 4 cells"),
        ("x,y\n1,2\n3\n", "line 3 lacks"),
        ("x,y\n1,2\n#DIV/0!,2\n", "`#DIV/0!` on line 3"),
        ("x,y\n1,nan\n", "`nan` on line 2"),
        ("x,y\n01.05.2024,1\n", "`01.05.2024` on line 2"),
        ("x,x,y\n1,2,3\n", "more than one heading `x`"),
        ("1,2\n3,N/A\n", "`N/A` on line 2"),
        ("a,b\n1,2\n", "no headings"),
        ("1,2,3\n", "no headings"),
        ("x,y\n", "no points"),
        ("", "no headings"),
        ("PK\u{3}\u{4}\0\0x", "not plain text"),
    ] {
        let message = plane(text).unwrap_err();
        assert!(message.contains(expected), "{text:?}: {message}");
    }
}

#[test]
fn a_comma_on_a_line_is_read_only_where_it_is_certain() {
    let read = |text: &str, names: &[&str], mark| parse(text.as_bytes(), names, 1, mark).ok();
    assert_eq!(read("0,5\n", &["x"], None), Some(vec![vec![0.5]]));
    assert_eq!(
        read("x\n1,250\n", &["x"], Some(DecimalMark::Comma)),
        Some(vec![vec![1.25]])
    );
    assert_eq!(read("0,5\n", &["x", "t"], None), None);
    assert_eq!(
        read("T,x,time\n300,1,2\n", &["x", "t"], None),
        Some(vec![vec![1.0, 2.0]])
    );
    assert_eq!(
        read("x,T\n1,300\n", &["x", "t"], None),
        Some(vec![vec![1.0]])
    );
}
