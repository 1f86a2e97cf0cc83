//! Opens pages in headless Chromium, and returns what a probe script found in each.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs, process};

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::Value;

const FLAGS: &[&str] = &[
    "--headless",
    "--dump-dom",
    "--window-size=600,800",
    // Lets `frames.html` read its frames.
    "--allow-file-access-from-files",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    // Only WebGL goes through SwiftShader, which is slow at the rest.
    "--disable-accelerated-2d-canvas",
    "--disable-gpu-compositing",
    // Parts of the browser's own window, which take a third of its start.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,SpareRendererForSitePerProcess,PreloadTopChromeWebUI",
    "--disable-component-extensions-with-background-pages",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
];

/// Takes each page's name, markup and probe function, and gives the findings of `watch.js` by name. The pages are
/// frames of one document, because starting the browser is much of the cost.
pub(crate) fn findings(pages: &[(&str, String, &str)], flags: &[&str]) -> Value {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("browser-{}-{}", pages[0].0, process::id()));
    fs::create_dir_all(&folder).unwrap();
    let mut frames = include_str!("frames.html").to_owned();
    for (name, html, probe_js) in pages {
        let watched = html.replacen("<style>", &format!("<script>{}</script><style>", include_str!("watch.js")), 1);
        let probe = format!("<script>{}runProbe({probe_js});</script>", include_str!("orbit_probe.js"));
        fs::write(folder.join(format!("{name}.html")), watched + &probe).unwrap();
        frames += &format!(r#"<iframe name="{name}" src="{name}.html"></iframe>"#);
    }
    let page = folder.join("frames.html");
    fs::write(&page, frames).unwrap();

    // A new file belongs to whoever runs the test, and Chromium's sandbox refuses to start as root.
    let is_root = fs::metadata(&page).unwrap().uid() == 0;
    let program = env::var_os("CHROMIUM").unwrap_or_else(|| "chromium".into());
    let output = Command::new(&program)
        .args(FLAGS)
        .args(flags)
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.join("profile").display()))
        .arg(&page)
        .output();
    // Chromium's helpers may still be writing there, and what is left does no harm.
    fs::remove_dir_all(&folder).ok();
    let output = output.unwrap_or_else(|error| {
        panic!("cannot run {program:?}: {error}. Put `chromium` on PATH, as tools/test does, or set CHROMIUM to it")
    });

    let dom = String::from_utf8_lossy(&output.stdout);
    let Some((encoded, _)) = dom.split_once(r#"data-findings=""#).and_then(|(_, rest)| rest.split_once('"')) else {
        panic!("the probe did not finish ({}):\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    };
    serde_json::from_slice(&STANDARD.decode(encoded).unwrap()).unwrap()
}
