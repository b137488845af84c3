//! Lemmas, `use` and `uses`. Each word is a keyword only where a name could not stand.

use super::ast::{Block, Instance, ItemKind};
use super::{Parser, Result};
use proc_macro2::Delimiter::Parenthesis;

impl Parser<'_> {
    pub(super) fn lemma(&mut self) -> Result<ItemKind> {
        let parameters = self.parameters()?;
        let clauses = self.clauses("a lemma", &["uses", "where", "decreases"])?;
        let claim = self.braced_expression()?;
        let proof = if self.eat_word("by") { self.by_block()? } else { Block::new() };
        Ok(ItemKind::Lemma { parameters, clauses, claim, proof })
    }

    /// As in ghost code, `A[i]` is an entry of an array. The resolver says which statements it cannot hold.
    fn by_block(&mut self) -> Result<Block> {
        let from = self.mentions.reads.len();
        self.in_ghost = true;
        let block = self.block();
        self.in_ghost = false;
        self.mentions.hide_locals(from);
        block
    }

    pub(super) fn at_use(&self) -> bool {
        self.cursor.ident().is_some_and(|(word, after)| word == "use" && after.ident().is_some())
    }

    pub(super) fn instances(&mut self) -> Result<Vec<Instance>> {
        let mut instances = vec![self.instance()?];
        while self.eat(",") {
            self.count_element(instances.len())?;
            instances.push(self.instance()?);
        }
        Ok(instances)
    }

    pub(super) fn instance(&mut self) -> Result<Instance> {
        let first = self.here();
        let lemma = self.name("the name of a lemma")?;
        if !self.at_group(Parenthesis) {
            let help = "a lemma is used with its arguments, as in `NAME(n - 1)`; a file is imported outside any item";
            return Err(self.expected_with_help("`(`", help));
        }
        self.mentions.lemmas.push(lemma.clone());
        let arguments = self.as_code(false, Self::arguments)?;
        Ok(Instance { lemma, arguments, span: self.since(first) })
    }
}
