//! With the `verilator` feature, compiles the emitted Verilog to C++ and links it in.

fn main() {
    println!("cargo::rerun-if-changed=cpp");
    #[cfg(feature = "verilator")]
    verilator::build();
}

#[cfg(feature = "verilator")]
mod verilator {
    use std::path::{Path, PathBuf};
    use std::process::Command;
    use std::{env, fs};

    use pricegate_abi::Capacity;

    pub(crate) fn build() {
        let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
        let include =
            Path::new(run(Command::new("verilator").args(["--getenv", "VERILATOR_ROOT"])).trim())
                .join("include");
        let mut build = cc::Build::new();
        build.cpp(true).std("c++17").warnings(false).debug(false).opt_level(1);
        build.include(&include).include(include.join("vltstd")).define("VM_TRACE", "1");
        for runtime in ["verilated.cpp", "verilated_threads.cpp", "verilated_vcd_c.cpp"] {
            build.file(include.join(runtime));
        }
        verilate(
            &mut build,
            &out,
            pricegate_hdl::CORE_MODULE,
            &pricegate_hdl::core_verilog(Capacity::FULL),
        );
        verilate(
            &mut build,
            &out,
            pricegate_hdl::CARD_MODULE,
            &pricegate_hdl::card_verilog(Capacity::FULL),
        );
        build.file("cpp/models.cpp").compile("pricegate_verilated");
    }

    fn verilate(build: &mut cc::Build, out: &Path, module: &str, verilog: &str) {
        let folder = out.join(module);
        // Files from an earlier build would be compiled too.
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).expect("OUT_DIR is writable");
        let source = folder.join(format!("{module}.v"));
        fs::write(&source, verilog).expect("OUT_DIR is writable");
        run(Command::new("verilator")
            .args([
                "--cc",
                "-O3",
                "-Wno-WIDTH",
                "--trace",
                "--trace-depth",
                "2",
                "--top-module",
                module,
            ])
            // Memory starts random, as it may on a card, so that a read before a write shows.
            .args(["--x-initial", "unique", "--Mdir"])
            .args([&folder, &source]));
        // Verilator writes many files that share large headers. Joining them into two units, the
        // code that runs every cycle and the rest, has the compiler parse those headers only twice.
        let mut units = [String::new(), String::new()];
        for entry in fs::read_dir(&folder).expect("Verilator wrote this folder") {
            let name =
                entry.expect("the folder is readable").file_name().to_string_lossy().into_owned();
            if name.ends_with(".cpp") {
                units[usize::from(name.contains("Slow") || name.contains("Trace"))] +=
                    &format!("#include \"{name}\"\n");
            }
        }
        for (unit, (name, prefix)) in
            units.iter().zip([("hot", ""), ("cold", "#pragma GCC optimize(\"O0\")\n")])
        {
            let path = folder.join(format!("{name}.cc"));
            fs::write(&path, format!("{prefix}{unit}")).expect("OUT_DIR is writable");
            build.file(path);
        }
        build.include(folder);
    }

    fn run(command: &mut Command) -> String {
        let output = command.output().unwrap_or_else(|error| {
            panic!("the `verilator` feature needs Verilator 5 on the PATH (Debian: apt install verilator): {error}")
        });
        assert!(
            output.status.success(),
            "{command:?} failed:\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).into_owned()
    }
}
