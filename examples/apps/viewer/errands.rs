//! Reading and saving, which run beside the window.

use evalmesh::formats::MeshFormat;
use evalmesh_document::Document;
use std::io::Write;
use std::path::{Path, PathBuf};

pub enum Done {
    Read(PathBuf, Box<Document>),
    Said(String),
}

pub fn read(path: PathBuf) -> Done {
    match Document::read(&path) {
        Ok(document) => Done::Read(path, document.into()),
        Err(error) => Done::Said(format!("error: {error}")),
    }
}

/// Writes beside the input, under the first name that is free.
pub fn save(document: &Document, input: &Path, format: MeshFormat) -> Done {
    let attempt = || -> evalmesh::Result<String> {
        let (contents, warnings) = document.save(format)?;
        let mut file =
            tempfile::Builder::new().make_in(input.with_file_name(""), |name| std::fs::File::create_new(name))?;
        file.write_all(&contents)?;
        let names = (2..).map(|copy| format!("{copy}.{}", format.extension()));
        let mut paths =
            [format.extension().into()].into_iter().chain(names).map(|name: String| input.with_extension(name));
        let path = paths.find(|path| !path.exists()).unwrap_or_default();
        file.persist_noclobber(&path).map_err(|failure| failure.error)?;
        Ok([format!("saved {}", path.display())].into_iter().chain(warnings).collect::<Vec<_>>().join("; "))
    };
    Done::Said(attempt().unwrap_or_else(|error| format!("error: cannot save beside {}: {error}", input.display())))
}
