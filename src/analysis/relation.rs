//! What `capscope facts` gets from a front end.

/// One relation as a table, for `capscope facts`.
#[derive(Clone, Debug)]
pub struct Relation {
    /// The file's name without `.csv`.
    pub name: &'static str,
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

impl Relation {
    pub fn new<const N: usize>(
        name: &'static str,
        columns: &'static [&'static str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        let rows = rows.into_iter().map(Vec::from).collect();
        Self { name, columns, rows }
    }
}
