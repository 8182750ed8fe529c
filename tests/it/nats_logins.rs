//! Each way to log in to a NATS server, and that no secret is shown.

use crate::cluster::Cluster;
use crate::harness::{Running, Sandbox};
use serde_json::Value;

#[test]
#[ignore = "needs nats-server and openssl"]
fn tokens_passwords_and_tls_work_and_no_secret_is_shown() {
    let sandbox = Sandbox::new();
    let key = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    sandbox.tool(
        "openssl",
        &format!("{key} -subj /CN=authority -keyout ca.key -out ca.pem"),
    );
    sandbox.tool("openssl", &format!("{key} -subj /CN=local -keyout own.key -out own.pem -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"));
    let tls = "tls { cert_file: own.pem, key_file: own.key, ca_file: ca.pem, verify: true }";
    let with_user = Cluster::with(
        sandbox,
        &format!("{tls}\nauthorization {{ user: me, password: 'hush@hush' }}"),
    );
    let with_token = Cluster::with(Sandbox::new(), "authorization { token: hushhush }");
    let files = "--nats-ca ca.pem --nats-cert own.pem --nats-key own.key";
    let accesses = [
        (
            &with_user,
            format!("tls://me:hush%40hush@127.0.0.1:{} {files}", with_user.port),
        ),
        (&with_token, with_token.access.clone()),
    ];
    for (cluster, access) in accesses {
        let start = |line: String, token| {
            Running::start(
                cluster
                    .sandbox
                    .slotlink(&line)
                    .env("RUST_LOG", "trace")
                    .env("SLOTLINK_NATS_TOKEN", token),
            )
        };
        let worker = start(format!("worker --nats {access}"), "hushhush");
        let good = start(
            format!("run ring --out . --workers 1 --nats {access}"),
            "hushhush",
        )
        .wait()
        .exits(0);
        let bad = start(
            format!("run ring --workers 1 --nats {}", access.replace("%40", "")),
            "hush",
        )
        .wait()
        .exits(2)
        .tells("authorization violation");
        let shown = [
            good.stdout,
            good.stderr,
            bad.stderr,
            worker.await_words("joined a run"),
            cluster.sandbox.read("summary.json"),
            cluster.sandbox.read("report.html"),
        ];
        assert!(!shown.concat().contains("hush"));
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_credentials_file_signs_the_servers_challenge() {
    let operator = nkeys::KeyPair::new_operator();
    let system = nkeys::KeyPair::new_account();
    let account = nkeys::KeyPair::new_account();
    let user = nkeys::KeyPair::new_user();
    let jwt = |issuer: &nkeys::KeyPair, subject: &nkeys::KeyPair, nats: Value| {
        let encode = |bytes: &[u8]| data_encoding::BASE64URL_NOPAD.encode(bytes);
        let claims = serde_json::json!({ "iss": issuer.public_key(), "sub": subject.public_key(), "iat": 1, "name": "test", "nats": nats });
        let signed = format!(
            "{}.{}",
            encode(br#"{"typ":"JWT","alg":"ed25519-nkey"}"#),
            encode(claims.to_string().as_bytes())
        );
        format!(
            "{signed}.{}",
            encode(&issuer.sign(signed.as_bytes()).unwrap())
        )
    };
    let limits = |storage: i32| serde_json::json!({ "type": "account", "version": 2, "limits": { "subs": -1, "data": -1, "payload": -1, "conn": -1, "imports": -1, "exports": -1, "wildcards": true, "disk_storage": storage, "streams": storage, "consumer": storage } });
    let accounts = [(&system, 0), (&account, -1)]
        .map(|(key, storage)| {
            format!(
                "{}: \"{}\"",
                key.public_key(),
                jwt(&operator, key, limits(storage))
            )
        })
        .join("\n");
    let root = jwt(
        &operator,
        &operator,
        serde_json::json!({ "type": "operator", "version": 2 }),
    );
    let mut cluster = Cluster::with(
        Sandbox::new(),
        &format!(
            "operator: \"{root}\"\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{\n{accounts}\n}}",
            system.public_key()
        ),
    );
    let login = jwt(
        &account,
        &user,
        serde_json::json!({ "type": "user", "version": 2, "subs": -1, "data": -1, "payload": -1 }),
    );
    let block = |name: &str, text: &str| {
        format!("-----BEGIN {name}-----\n{text}\n------END {name}------\n")
    };
    cluster.sandbox.write(
        "me.creds",
        &(block("NATS USER JWT", &login) + &block("USER NKEY SEED", &user.seed().unwrap())),
    );
    cluster
        .sandbox
        .run(&cluster.on("run ring", 1))
        .exits(2)
        .tells("authorization violation");
    cluster.access += " --nats-creds me.creds";
    let _worker = cluster.worker("");
    assert_eq!(
        cluster
            .sandbox
            .run(&cluster.on("run ring", 1))
            .exits(0)
            .json()["digest"],
        cluster.digest("ring")
    );
}
