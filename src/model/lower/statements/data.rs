//! The `data` line.

use crate::diagnostic::Span;
use crate::model::faults::{Checked, Reported};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::Entity;
use crate::syntax::Name;

impl Lowering {
    pub fn data_line(&mut self, name: &Name, path: Span, decimal: Option<&Name>) -> Checked<()> {
        let entity = self.table_entity(name, path, decimal);
        self.declare(name, entity)
    }

    fn table_entity(&mut self, name: &Name, path: Span, decimal: Option<&Name>) -> Checked<Entity> {
        if let Some(word) = decimal.filter(|word| !matches!(&word.text[..], "point" | "comma")) {
            let message = format!("`{}` is not a decimal mark", word.text);
            return Err(self.faults.error(
                "bad_setting",
                word.span,
                message,
                "write `point` or `comma`",
            ));
        }
        let data = self
            .program
            .tables
            .get(&name.text)
            .cloned()
            .ok_or(Reported)?;
        match &data.sheet {
            Ok(_) => Ok(Entity::Table(data)),
            Err(flaw) => Err(self.refuse_table(&data, flaw.clone(), path)),
        }
    }
}
