use super::*;

fn plane(bytes: impl AsRef<[u8]>) -> Result<Vec<Vec<f64>>, String> {
    points(bytes, &["x", "y"])
}

fn points(bytes: impl AsRef<[u8]>, names: &[&str]) -> Result<Vec<Vec<f64>>, String> {
    let file = PointFile::read(bytes.as_ref(), names, None);
    file.map(|file| file.points)
        .map_err(|fault| fault.message().to_owned())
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
        ("x,y\n", "no rows"),
        ("", "no headings"),
        ("PK\u{3}\u{4}\0\0x", "not plain text"),
    ] {
        let message = plane(text).unwrap_err();
        assert!(message.contains(expected), "{text:?}: {message}");
    }
}

#[test]
fn a_comma_on_a_line_is_read_only_where_it_is_certain() {
    let read = |text: &str, names: &[&str], mark| {
        PointFile::read(text.as_bytes(), names, mark)
            .ok()
            .map(|file| file.points)
    };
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
}

#[test]
fn the_time_is_read_under_any_usual_heading() {
    for text in [
        "x (m),t (s)\n1,2",
        "x,t_s\n1,2",
        "x,t/s\n1,2",
        "x_m,T (s)\n1,2",
        "% t x\n2 1",
        "t [s] x [m]\n2 1",
        "Time in s;X / m\n2;1",
        "x t\n(m) (s)\n1 2",
        "# run 7\n# t x\n2 1",
    ] {
        assert_eq!(
            points(text, &["x", "t"]),
            Ok(vec![vec![1.0, 2.0]]),
            "{text}"
        );
    }
    let doubt = |text: &str| {
        PointFile::read(text.as_bytes(), &["x", "t"], None)
            .unwrap()
            .doubtful_time
    };
    assert_eq!(doubt("x,T\n1,2").as_deref(), Some("T"));
    assert_eq!(doubt("x,elapsed (s)\n1,2").as_deref(), Some("elapsed (s)"));
    assert_eq!(doubt("x,T (K)\n1,300"), None);
}

#[test]
fn no_row_vanishes() {
    let read = |text: &str| points(text, &["x", "t"]);
    let both = Ok(vec![vec![1.0, 2.0], vec![3.0, 1.0]]);
    assert!(
        read("x,t,name\n1,2,\"pipe\n3,1,b")
            .unwrap_err()
            .contains("quote on line 2")
    );
    assert!(
        read("probe,x,t\nA,1,2\n#2,3,1")
            .unwrap_err()
            .contains("line 3 may be a remark")
    );
    assert_eq!(read("probe,x,t\n#1,1,2\n#2,3,1"), both);
    assert_eq!(read("x,t,name\n1,2,5\" pipe\n3,1,b"), both);
    assert_eq!(read("x,t\n1,2\n#5,5\n3,1"), both);
}

fn curve(text: &str, name: &str, dimension: usize) -> Result<(Vec<Vec<f64>>, Vec<f64>), String> {
    let grid = Sheet::parse(text, None, "")
        .and_then(|sheet| Grid::new(&sheet, sheet.find(name)?, dimension));
    grid.map(|grid| (grid.axes, grid.values))
        .map_err(|flaw| flaw.message)
}

#[test]
fn every_way_of_saving_a_curve_gives_the_same_one() {
    for text in [
        "B,H\n0,0\n0.5,80\n1.5,1250\n",
        "Steel 1010, annealed\nTemperature,20\n\nB (T),H (A/m),source\n0,0,a\n\n0.5,80,\n1.5,1250,b\n,,\n",
        "B;H\n1,5;1.250\n0,5;80\n0;0\n",
        "B, T;H, A/m\n0;0\n0,5;80\n1,5;1250\n",
        "B,H\nT,A/m\n0,0\n0.5,80\n1.5,1250\n",
        "# Steel curve\n# B H\n0 0\n0.5 80\n1.5 1.25D3\n",
        "B [T]\tH [A/m]\n0.5\t80\n0\t0\n1.5\t1250\n",
        ",B,H\n0,0,0\n1,0.5,80\n2,1.5,1250\n",
        "B,H,300\n0,0,1\n0.5,80,2\n1.5,1250,3\n",
    ] {
        let expected = (vec![vec![0.0, 0.5, 1.5]], vec![0.0, 80.0, 1250.0]);
        assert_eq!(curve(text, "H", 1), Ok(expected), "{text}");
    }
}

#[test]
fn a_faulty_curve_or_grid_is_refused_at_its_row() {
    for (text, dimension, expected) in [
        (
            "B,H\n0,0\n1,2\n\n1,3\n",
            1,
            "line 5 repeats B = 1 from line 3",
        ),
        ("B,H\n0,0\n1,\n2,3\n", 1, "line 3 lacks a number"),
        ("B,H\n0,0\n1,n/a\n2,3\n3,4\n4,5\n", 1, "`n/a` on line 3"),
        ("B,H\n0,0\n0,5,1,5\n", 1, "line 3 has 4 cells"),
        ("B;H\n0;0\n1;1,250\n", 1, "`1,250` on line 3 may be decimal"),
        (
            "B,H (A/m),H (Oe)\n0,0,0\n1,2,3\n",
            1,
            "more than one heading",
        ),
        ("0,0\n1,2\n", 1, "no headings"),
        ("B,H\n1,2\n", 1, "only one value"),
        ("H,B\n0,0\n1,2\n", 1, "is an argument"),
        (
            "x,y,H\n0,0,1\n1,0,2\n1,1,3\n",
            2,
            "no row for x = 0, y = 1, next to line 3",
        ),
    ] {
        let message = curve(text, "H", dimension).unwrap_err();
        assert!(message.contains(expected), "{text:?}: {message}");
    }
}
