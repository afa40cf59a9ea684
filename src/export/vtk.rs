//! VTK's XML files for ParaView: an unstructured [`grid`], and a [`collection`] of them.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use rayon::prelude::*;

use super::cartesian;
use super::scene::Scene;
use super::table::number;
use crate::mesh::{self, Block, Fineness};
use crate::saved::Variable;

type Xml = Writer<Vec<u8>>;

/// By dimension.
const FINENESS: [Fineness; 3] = [
    Fineness::new(400.0, 3.0),
    Fineness::new(80.0, 1.5),
    Fineness::new(20.0, 0.8),
];

/// An array is compressed in blocks of this many bytes, side by side.
const BLOCK: usize = 1 << 16;
/// Of zlib's 9. Higher levels take several times as long, and gain a few percent on doubles.
const EFFORT: u32 = 2;

struct Array {
    name: String,
    kind: &'static str,
    components: usize,
    bytes: Vec<u8>,
}

pub fn cells(scene: &Scene, time: f64) -> Vec<Block> {
    let (solution, view) = (scene.solution, scene.view(time));
    let fineness = FINENESS[view.axes.len() - 1];
    mesh::cover(&solution.patchwork, &solution.degrees, &view, fineness)
}

/// The variables of each scene as point data, and `notes` as field data.
pub fn grid(scenes: &[&Scene], blocks: &[Block], notes: &[(&str, f64)]) -> Vec<u8> {
    let points = || blocks.iter().flat_map(|block| &block.points);
    let positions = points().flat_map(|&point| cartesian::position(scenes[0].problem(), point));
    let cells = blocks.iter().map(|block| block.cells.len()).sum::<usize>();
    let patches = (blocks.iter()).flat_map(|block| block.cells.iter().map(|_| block.patch));
    let data = scenes.iter().flat_map(|scene| point_data(scene, blocks));
    let sections = [
        ("PointData", data.collect()),
        ("CellData", vec![Array::whole("patch", patches)]),
        ("Points", vec![Array::real("Points", 3, positions)]),
        ("Cells", topology(scenes[0].problem().dimension(), blocks)),
    ];
    let notes: Vec<_> = (notes.iter())
        .map(|&(name, value)| Array::real(name, 1, [value].into_iter()))
        .collect();
    document("UnstructuredGrid", |xml| {
        section(xml, "FieldData", &notes)?;
        xml.create_element("Piece")
            .with_attribute(("NumberOfPoints", &*points().count().to_string()))
            .with_attribute(("NumberOfCells", &*cells.to_string()))
            .write_inner_content(|xml| {
                (sections.iter()).try_for_each(|(name, arrays)| section(xml, name, arrays))
            })
            .map(drop)
    })
}

/// Files in the same folder, each with its time.
pub fn collection(members: &[(f64, String)]) -> Vec<u8> {
    document("Collection", |xml| {
        members.iter().try_for_each(|(time, file)| {
            let attributes = [("timestep", &*number(*time)), ("file", file)];
            let member = xml.create_element("DataSet").with_attributes(attributes);
            member.write_empty().map(drop)
        })
    })
}

/// VTK knows vectors and tensors only with three axes, so shorter ones are filled with zeros.
fn point_data(scene: &Scene, blocks: &[Block]) -> Vec<Array> {
    let values = scene.sample(&scene.all_components(), blocks);
    let (problem, mut first) = (scene.problem(), 0);
    let array = |variable: &Variable| {
        let own = first..first + variable.components.len();
        first = own.end;
        let (rank, axes) = (variable.rank, problem.written_order(variable.size()));
        let points = blocks.iter().flat_map(|block| &block.points);
        let entries = points
            .zip(values.iter().flatten())
            .flat_map(|(&point, row)| {
                cartesian::components(problem, point, (rank, &axes), &row[own.clone()])
            });
        Array::real(&variable.name, 3usize.pow(rank as u32), entries)
    };
    scene.variables.iter().map(array).collect()
}

fn topology(dimension: usize, blocks: &[Block]) -> Vec<Array> {
    let (mut corners, mut ends, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
    let mut first = 0;
    for block in blocks {
        for cell in &block.cells {
            corners.extend(cell.iter().map(|&corner| first + corner as usize));
            ends.push(corners.len());
            // VTK's numbers for a line, triangle, quadrilateral, tetrahedron and hexahedron.
            kinds.push(match (dimension, cell.len()) {
                (1, _) => 3,
                (2, 3) => 5,
                (2, _) => 9,
                (_, 4) => 10,
                _ => 12,
            });
        }
        first += block.points.len();
    }
    vec![
        Array::whole("connectivity", corners.into_iter()),
        Array::whole("offsets", ends.into_iter()),
        Array::new("types", "UInt8", 1, kinds),
    ]
}

impl Array {
    fn new(name: &str, kind: &'static str, components: usize, bytes: Vec<u8>) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            components,
            bytes,
        }
    }

    fn real(name: &str, components: usize, values: impl Iterator<Item = f64>) -> Self {
        Self::new(
            name,
            "Float64",
            components,
            values.flat_map(f64::to_le_bytes).collect(),
        )
    }

    fn whole(name: &str, values: impl Iterator<Item = usize>) -> Self {
        let bytes = values.flat_map(|value| (value as i32).to_le_bytes());
        Self::new(name, "Int32", 1, bytes.collect())
    }
}

fn section(xml: &mut Xml, name: &str, arrays: &[Array]) -> io::Result<()> {
    let write = |xml: &mut Xml, array: &Array| {
        let mut element = xml.create_element("DataArray").with_attributes([
            ("type", array.kind),
            ("Name", &array.name),
            ("format", "binary"),
        ]);
        if array.components > 1 {
            element =
                element.with_attribute(("NumberOfComponents", &*array.components.to_string()));
        }
        if name == "FieldData" {
            element = element.with_attribute(("NumberOfTuples", "1"));
        }
        element
            .write_text_content(BytesText::from_escaped(encoded(&array.bytes)))
            .map(drop)
    };
    let content = |xml: &mut Xml| arrays.iter().try_for_each(|array| write(xml, array));
    xml.create_element(name)
        .write_inner_content(content)
        .map(drop)
}

/// The number of blocks, the size of a full one and of a shorter last one, and each one's size when
/// compressed; then the blocks. VTK wants the two parts in Base64 separately.
fn encoded(bytes: &[u8]) -> String {
    let compress = |block: &[u8]| {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(EFFORT));
        let compressed = encoder.write_all(block).and_then(|()| encoder.finish());
        compressed.expect("a block can be written to memory")
    };
    let blocks: Vec<_> = bytes.par_chunks(BLOCK).map(compress).collect();
    let sizes = [blocks.len(), BLOCK, bytes.len() % BLOCK].into_iter();
    let sizes = sizes.chain(blocks.iter().map(Vec::len));
    let header: Vec<_> = sizes.flat_map(|size| (size as u64).to_le_bytes()).collect();
    STANDARD.encode(header) + &STANDARD.encode(blocks.concat())
}

fn document(kind: &str, content: impl FnOnce(&mut Xml) -> io::Result<()>) -> Vec<u8> {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 1);
    let attributes = [
        ("type", kind),
        ("version", "1.0"),
        ("byte_order", "LittleEndian"),
        ("header_type", "UInt64"),
        ("compressor", "vtkZLibDataCompressor"),
    ];
    let inner = |xml: &mut Xml| {
        xml.create_element(kind)
            .write_inner_content(content)
            .map(drop)
    };
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))
        .and_then(|()| {
            let root = xml.create_element("VTKFile").with_attributes(attributes);
            root.write_inner_content(inner).map(drop)
        })
        .expect("XML can be written to memory");
    xml.into_inner()
}
