//! Builds the web application and the manual into `OUT_DIR`, from where it is embedded in the program.
//!
//! `PRONY_WEB_DIST` names a folder with a finished build to embed in its place.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, io};

/// Not needed to build, or made by building.
const LEFT_OUT: [&str; 5] = ["node_modules", "dist", "e2e", "test-results", "schema.d.ts"];

fn main() -> ExitCode {
    widen_stack_on_windows();
    println!("cargo::rerun-if-env-changed=PRONY_WEB_DIST");
    match env::var_os("PRONY_WEB_DIST").map_or_else(build, |dist| Ok(dist.into())) {
        Ok(dist) => {
            println!("cargo::rustc-env=PRONY_EMBEDDED_WEB={}", dist.display());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("Cannot build the web application: {error}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> io::Result<PathBuf> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let (folder, manual) = (out.join("web"), out.join("docs"));
    if manual.exists() {
        fs::remove_dir_all(&manual)?;
    }
    println!("cargo::rerun-if-changed=../docs");
    copy(Path::new("../docs"), &manual)?;

    fs::create_dir_all(&folder)?;
    for entry in fs::read_dir(&folder)? {
        let path = entry?.path();
        if !path.ends_with("node_modules") {
            fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path))?;
        }
    }
    copy(Path::new("../web"), &folder)?;

    let lock = fs::read(folder.join("package-lock.json"))?;
    let installed_from = folder.join("node_modules/.installed-from");
    if fs::read(&installed_from).ok().as_ref() != Some(&lock) {
        npm(&folder, &["ci", "--omit=dev", "--no-audit", "--no-fund"])?;
        fs::write(installed_from, lock)?;
    }
    npm(&folder, &["run", "build"])?;
    Ok(folder.join("dist"))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (source, target) = (entry.path(), to.join(entry.file_name()));
        if LEFT_OUT.iter().any(|name| source.ends_with(name)) {
            continue;
        }
        if source.is_dir() {
            copy(&source, &target)?;
        } else {
            println!("cargo::rerun-if-changed={}", source.display());
            fs::copy(source, target)?;
        }
    }
    Ok(())
}

fn npm(folder: &Path, arguments: &[&str]) -> io::Result<()> {
    let program = if cfg!(windows) { "npm.cmd" } else { "npm" };
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.map_err(|error| {
        io::Error::other(format!("npm does not start ({error}). Install Node.js 20.19 or newer."))
    })?;
    if output.status.success() {
        return Ok(());
    }
    let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    Err(io::Error::other(format!("`npm {}` failed:\n{log}", arguments.join(" "))))
}

/// The main thread gets the 8 MiB that it has on Linux, in place of 1 or 2.
fn widen_stack_on_windows() {
    if env::var_os("CARGO_CFG_WINDOWS").is_some() {
        let is_msvc = env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|name| name == "msvc");
        let option = if is_msvc { "/STACK:" } else { "-Wl,--stack," };
        println!("cargo::rustc-link-arg-bins={option}{}", 8 << 20);
    }
}
