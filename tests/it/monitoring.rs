//! The dashboards against a real Prometheus and Grafana's schema, and the pages in a real browser.

use crate::harness::{
    Running, Sandbox, eventually, free_port, metrics, number, request, request_with,
};
use crate::serve::{HOSTILE_NAME, hostile_scenario};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

const DASHBOARDS: [&str; 2] = [
    "dashboards/grafana/dashboards/overview.json",
    "dashboards/grafana/dashboards/node.json",
];

#[test]
#[ignore = "needs Prometheus"]
fn promtool_passes_the_metrics_the_configuration_and_the_rules() {
    let sandbox = hostile_scenario();
    let (_server, address) = sandbox.serve("serve s.toml --speed max --slots 20");
    eventually("the end", || {
        (metrics(&address)["slotlink_running"] == 0.0).then_some(())
    });
    sandbox.write("metrics", &request(&address, "GET", "/metrics").unwrap().1);
    let check = sandbox
        .command("promtool", "check metrics")
        .stdin(std::fs::File::open(sandbox.path("metrics")).unwrap())
        .output()
        .unwrap();
    assert!(
        check.status.success() && check.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&check.stderr)
    );
    sandbox
        .tool(
            "promtool",
            "check config {root}/dashboards/prometheus/prometheus.yml",
        )
        .prints("7 rules found");
    sandbox
        .tool(
            "promtool",
            "test rules {root}/dashboards/prometheus/alerts.test.yml",
        )
        .prints("SUCCESS");
}

#[test]
#[ignore = "needs Prometheus"]
fn every_query_of_every_dashboard_returns_data_from_prometheus() {
    let sandbox = Sandbox::new();
    sandbox.run("init dashboards").exits(0);
    let (server, emulator) = sandbox.serve("serve leo --control --speed 200 --slots 500 --json --set traffic=[{from='satellites',bytes=1000,every_s=60}]");
    let crash = r#"{"kind": "crash", "node": "P0S0"}"#;
    let added = request_with(
        &emulator,
        "POST /faults",
        "Content-Type: application/json",
        crash,
    );
    assert_eq!(added.unwrap().0, 201);
    let configuration = "dashboards/prometheus/prometheus.yml";
    sandbox.write(
        configuration,
        &sandbox
            .read(configuration)
            .replace("127.0.0.1:9464", &emulator),
    );
    let address = format!("127.0.0.1:{}", free_port());
    let _prometheus = Running::start(&mut sandbox.command(
        "prometheus",
        &format!(
            "--config.file={configuration} --web.listen-address={address} --storage.tsdb.path=data"
        ),
    ));
    let ask = |path: &str, query: &str| {
        let (_, body) = request(
            &address,
            "GET",
            &format!(
                "/api/v1/{path}={}",
                utf8_percent_encode(query, NON_ALPHANUMERIC)
            ),
        )?;
        Some(serde_json::from_str::<Value>(&body).ok()?["data"].take())
    };
    let values = |query: &str| {
        Some(
            ask("query?query", query)?["result"]
                .as_array()?
                .iter()
                .map(|series| series["value"][1].as_str().unwrap().parse().unwrap())
                .collect::<Vec<f64>>(),
        )
    };
    let summary: Value = serde_json::from_str(
        server
            .await_words("\"wall_s\"")
            .split("\nserving")
            .next()
            .unwrap(),
    )
    .unwrap();
    eventually("the last scrape", || {
        (values("slotlink_running")? == [0.0]).then_some(())
    });

    let mut queries = 0;
    for dashboard in
        DASHBOARDS.map(|name| serde_json::from_str::<Value>(&sandbox.read(name)).unwrap())
    {
        let mut variables = vec![("$__rate_interval".to_owned(), "1m".to_owned())];
        let fill = |text: &Value, variables: &[(String, String)]| {
            variables
                .iter()
                .fold(text.as_str().unwrap().to_owned(), |text, (name, value)| {
                    text.replace(name, value)
                })
        };
        for variable in dashboard["templating"]["list"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|variable| variable["type"] == "query")
        {
            let query = fill(&variable["query"], &variables);
            let (series, label) = query
                .strip_prefix("label_values(")
                .unwrap()
                .strip_suffix(')')
                .unwrap()
                .rsplit_once(", ")
                .unwrap();
            let options = ask(&format!("label/{label}/values?match%5B%5D"), series).unwrap();
            // The first nodes in order are stations, which have no figures.
            let option = options
                .as_array()
                .unwrap()
                .iter()
                .find(|option| label != "node" || *option == "P2S5")
                .unwrap_or_else(|| panic!("{query} is empty"));
            // As Grafana formats it. With no format, Grafana would escape an apostrophe wrongly.
            let quoted = option.as_str().unwrap().replace('"', "\\\"");
            variables.push((format!("${{{label}:doublequote}}"), format!("\"{quoted}\"")));
            variables.push((
                format!("${}", variable["name"].as_str().unwrap()),
                option.as_str().unwrap().into(),
            ));
        }
        let faults = fill(&dashboard["annotations"]["list"][0]["expr"], &variables);
        let marked = ask("query?query", &faults).unwrap();
        assert_eq!(marked["result"][0]["metric"]["target"], "P0S0", "{marked}");
        for target in dashboard["panels"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|panel| panel["targets"].as_array().unwrap())
        {
            let query = fill(&target["expr"], &variables);
            assert!(
                values(&query).is_some_and(
                    |values| !values.is_empty() && values.iter().all(|value| value.is_finite())
                ),
                "{query}: {:?}",
                values(&query)
            );
            queries += 1;
        }
    }
    assert!(queries > 40);
    let counted = "sum(slotlink_run_node_slots_total{result='complete'}) / \
                   sum(slotlink_run_node_slots_total)";
    assert_eq!(
        [counted, "slotlink_run_completion_ratio"].map(|query| values(query).unwrap()),
        [[number(&summary["completion"])]; 2]
    );
    assert_eq!(
        values("sum(slotlink_messages_total)").unwrap(),
        [number(&summary["messages"]["sent"])]
    );
    assert_eq!(
        values("sum by (node) (slotlink_node_outbound_total{outcome='unsent'}) > 0")
            .unwrap()
            .len(),
        1
    );
}

#[test]
#[ignore = "needs tsc, from a node_modules that also has @grafana/schema, in the folder that SLOTLINK_NPM names"]
fn the_dashboards_fit_grafanas_schema() {
    let sandbox = Sandbox::new();
    let npm = std::env::var("SLOTLINK_NPM").expect("SLOTLINK_NPM");
    std::os::unix::fs::symlink(format!("{npm}/node_modules"), sandbox.path("node_modules"))
        .unwrap();
    sandbox.run("init dashboards").exits(0);
    // JSON holds an enum's value, where TypeScript wants its member.
    let prelude = "import type { Dashboard } from '@grafana/schema';\ntype Plain<T> = T extends string ? `${T}` : T extends number ? number : T extends object ? { [K in keyof T]: Plain<T[K]> } : T;\n\
        // The keys that Grafana's Prometheus plugin adds to an annotation.\n\
        type Marks = { annotations: { list: Record<'expr' | 'step' | 'titleFormat' | 'textFormat' | 'tagKeys', string>[] } };";
    let check = |json: &str| {
        sandbox.write(
            "check.ts",
            &format!("{prelude}\nexport const dashboard: Plain<Dashboard> & Marks = {json};"),
        );
        Running::start(&mut sandbox.command(
            sandbox.path("node_modules/.bin/tsc"),
            "--noEmit --strict --skipLibCheck --module nodenext check.ts",
        ))
        .wait()
    };
    for text in DASHBOARDS.map(|name| sandbox.read(name)) {
        check(&text).exits(0);
        check(&text.replacen("\"gridPos\"", "\"gridPoss\"", 1)).prints("gridPoss");
    }
}

#[test]
#[ignore = "needs Chromium, and Python with Playwright"]
fn both_pages_work_in_a_browser_and_show_a_pause() {
    let sandbox = hostile_scenario();
    sandbox.run("run s.toml --slots 100 --out .").exits(0);
    let (_server, address) = sandbox.serve("serve s.toml --slots 100 --speed 100");
    for url in [
        format!("http://{address}/"),
        format!("file://{}", sandbox.path("report.html").display()),
    ] {
        let mut seen = sandbox
            .tool("python3", &format!("{{root}}/tests/tools/browse.py {url}"))
            .json();
        assert!(number(&seen["lag_pixels"].take()) > 300.0);
        let backgrounds = ["rgb(255, 255, 255)", "rgb(17, 22, 30)"];
        let expected = json!({ "errors": [], "outside": [], "slider_changes_picture": true, "lag_pixels": null, "worst": HOSTILE_NAME, "script_ran": false, "backgrounds": backgrounds, "narrow_width": 360 });
        assert_eq!(seen, expected, "{url}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_long_delay_and_a_light_load_show_as_they_are() {
    let (server, address) = Sandbox::new().serve("serve ring --speed max --set links.delay_s=1300");
    server.await_words("still served");
    let metrics = crate::harness::metrics(&address);
    assert_eq!(metrics["slotlink_link_delay_peak_seconds"], 1300.0);
    assert_eq!(metrics["slotlink_slot_close_peak_seconds"], 1300.0);
    assert!(metrics["process_cpu_seconds_total"].fract() > 0.0);
}

#[test]
fn the_queries_of_each_panel_have_different_ids() {
    let sandbox = Sandbox::new();
    sandbox.run("init dashboards").exits(0);
    for name in DASHBOARDS {
        let dashboard: Value = serde_json::from_str(&sandbox.read(name)).unwrap();
        let mut panels: Vec<&Value> = dashboard["panels"].as_array().unwrap().iter().collect();
        while let Some(panel) = panels.pop() {
            panels.extend(panel["panels"].as_array().into_iter().flatten());
            let queries = panel["targets"].as_array().into_iter().flatten();
            let ids: Vec<_> = queries
                .map(|query| query["refId"].as_str().unwrap())
                .collect();
            let distinct = std::collections::BTreeSet::from_iter(&ids);
            assert_eq!(distinct.len(), ids.len(), "{}", panel["title"]);
        }
    }
}

#[test]
fn the_containers_can_read_the_dashboards_whatever_the_umask() {
    let sandbox = Sandbox::new();
    let line = format!(
        "umask 027; {} init dashboards",
        env!("CARGO_BIN_EXE_slotlink")
    );
    Running::start(sandbox.command("sh", "-c").arg(line))
        .wait()
        .exits(0);
    let hidden = sandbox.tool("find", "dashboards ! -perm -o=r -o -type d ! -perm -o=x");
    assert_eq!(hidden.stdout, "");
    assert!(
        !sandbox
            .read("dashboards/grafana/dashboards/node.json")
            .contains("\\\"$node\\\"")
    );
}

#[test]
fn every_path_that_a_container_is_given_leads_to_a_file_that_init_wrote() {
    let sandbox = Sandbox::new();
    sandbox.run("init dashboards").exits(0);
    let compose = sandbox.read("dashboards/compose.yaml");
    let mounts: Vec<(&str, &str)> = compose
        .lines()
        .filter_map(|line| line.trim().strip_prefix("- ./")?.strip_suffix(":ro"))
        .map(|mount| mount.split_once(':').unwrap())
        .collect();
    let provider = sandbox.read("dashboards/grafana/provisioning/dashboards/slotlink.yml");
    let settings = format!("{compose}{provider}");
    let words = settings.split([' ', '\n', '=', ':']);
    let paths: Vec<&str> = words.filter(|word| word.starts_with("/etc/")).collect();
    assert_eq!(paths.len(), 6);
    for path in paths {
        let mount = mounts.iter().find(|(_, inside)| path.starts_with(inside));
        let (outside, inside) = mount.unwrap_or_else(|| panic!("{path} is not mounted"));
        let file = format!("dashboards/{}", path.replace(inside, outside));
        assert!(sandbox.path(&file).exists(), "{path}: no {file}");
    }
}
