fn main() -> std::process::ExitCode {
    capscope::main()
}
