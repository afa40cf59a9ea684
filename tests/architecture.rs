//! Holds `src/` to the order of modules that `docs/architecture.md` gives.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{ItemMod, ItemUse, UseTree};

type Module = Vec<String>;
/// By parent module: each child, and the siblings that it uses.
type Uses = BTreeMap<Module, BTreeMap<String, BTreeSet<String>>>;

/// Every child of these modules, each of which may use only those before it.
const ORDERS: [(&str, &str); 4] = [
    (
        "",
        "diagnostic table linalg geometry patches basis symbolic syntax model solution solve output \
         saved mesh plot export sweep editor cli",
    ),
    (
        "model",
        "limits spelling faults problem program lower check realise stages query survey",
    ),
    (
        "model/lower",
        "expr places scope lowering evaluate statements",
    ),
    (
        "solve",
        "run preflight compile space rows system newton evidence refine verdict drivers studies",
    ),
];

#[test]
fn each_stage_uses_only_those_before_it() {
    let (modules, uses) = read_tree();
    for (parent, order) in ORDERS {
        let parent: Module = parent.split_terminator('/').map(String::from).collect();
        let order: Vec<&str> = order.split_whitespace().collect();
        let children = modules.iter().filter_map(|module| module.split_last());
        let children = children.filter(|(_, own)| **own == parent);
        let children: BTreeSet<&str> = children.map(|(name, _)| &name[..]).collect();
        assert_eq!(children, order.iter().copied().collect());
        for (user, used) in &uses[&parent] {
            let earlier = order.split(|name| name == user).next().unwrap();
            let is_late = |name: &&String| !earlier.contains(&&name[..]);
            assert_eq!(used.iter().find(is_late), None, "{parent:?}: {user}");
        }
    }
}

#[test]
fn no_siblings_use_each_other_in_a_circle() {
    for (parent, mut left) in read_tree().1 {
        let is_free = |left: &BTreeMap<String, BTreeSet<String>>, name: &String| {
            left[name].iter().all(|used| !left.contains_key(used))
        };
        while let Some(free) = left.keys().find(|name| is_free(&left, name)).cloned() {
            left.remove(&free);
        }
        assert_eq!(left, BTreeMap::new(), "in {parent:?}");
    }
}

fn read_tree() -> (BTreeSet<Module>, Uses) {
    let mut paths = BTreeMap::new();
    read_folder(Path::new("src"), Vec::new(), &mut paths);
    let mut uses = Uses::new();
    for (module, written) in &paths {
        for path in written {
            let target = resolve(module, path, &paths);
            let depth = module
                .iter()
                .zip(&target)
                .take_while(|(a, b)| a == b)
                .count();
            if depth < module.len()
                && target
                    .get(..=depth)
                    .is_some_and(|to| paths.contains_key(to))
            {
                let siblings = uses.entry(module[..depth].to_vec()).or_default();
                let used = siblings.entry(module[depth].clone()).or_default();
                used.insert(target[depth].clone());
            }
        }
    }
    (paths.into_keys().collect(), uses)
}

/// The path from the crate's root, through the parent's own `use` line if it only passes a name on.
fn resolve(module: &[String], path: &[String], paths: &BTreeMap<Module, Vec<Module>>) -> Module {
    let ups = path.iter().take_while(|name| *name == "super").count();
    let (base, rest) = match &path[0][..] {
        "crate" => (&[][..], &path[1..]),
        "super" => (&module[..module.len() - ups], &path[ups..]),
        _ => return Vec::new(),
    };
    let is_source = |own: &&Module| own.len() > 1 && own.last() == rest.first();
    let source = paths[base].iter().find(is_source);
    [base, source.map_or(rest, |source| source)].concat()
}

fn read_folder(folder: &Path, module: Module, paths: &mut BTreeMap<Module, Vec<Module>>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let own = match path.file_stem().unwrap().to_str().unwrap() {
            "tests" | "main" => continue,
            _ if path.extension().is_some_and(|ending| ending != "rs") => continue,
            "mod" | "lib" => module.clone(),
            name => [&module[..], &[name.to_owned()]].concat(),
        };
        if path.is_dir() {
            read_folder(&path, own, paths);
            continue;
        }
        let mut found = Paths::default();
        found.visit_file(&syn::parse_file(&fs::read_to_string(path).unwrap()).unwrap());
        paths.insert(own, found.0);
    }
}

#[derive(Default)]
struct Paths(Vec<Module>);

impl Paths {
    fn add(&mut self, prefix: &[String], tree: &UseTree) {
        let then = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.add(&then(&path.ident), &path.tree),
            UseTree::Group(group) => group.items.iter().for_each(|item| self.add(prefix, item)),
            UseTree::Name(name) => self.0.push(then(&name.ident)),
            UseTree::Rename(name) => self.0.push(then(&name.ident)),
            UseTree::Glob(_) => self.0.push(prefix.to_vec()),
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names: Module = path
            .segments
            .iter()
            .map(|part| part.ident.to_string())
            .collect();
        if names.len() > 1 && ["crate", "super"].contains(&&names[0][..]) {
            self.0.push(names);
        }
        visit::visit_path(self, path);
    }

    /// Only tests are written inline.
    fn visit_item_mod(&mut self, _: &ItemMod) {}
}
