//! The writers against real servers, each started here in a folder or a mount namespace of its own.
#![cfg(all(target_os = "linux", feature = "syslog_writer", feature = "journald"))]

mod support;

use log::{LevelFilter, info, warn};
use logspool::writers::*;
use logspool::{Logger, LoggerHandle};
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixDatagram;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{env, fs};
use support::{PATIENCE, Scenario, case, count_numbered, read, scenario, wait_until};

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        // SAFETY: the process is this test's child, and has not been waited for.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGTERM) };
        self.0.wait().unwrap();
    }
}

fn start(writer: Box<dyn LogWriter>) -> LoggerHandle {
    Logger::with(LevelFilter::Info).log_to_writer(writer).start().unwrap()
}

fn start_syslog(connection: SyslogConnection, header: SyslogLineHeader) -> LoggerHandle {
    let builder = SyslogWriter::builder(connection, header, SyslogFacility::LocalUse0);
    start(
        builder.custom_process_name(Some("shop")).max_log_level(LevelFilter::Info).build().unwrap(),
    )
}

fn rfc5424() -> SyslogLineHeader {
    SyslogLineHeader::Rfc5424("id".to_owned())
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Listens on `port` and at `log`, and writes `fields` to `out`.
fn rsyslogd(child: &Scenario, port: u16, fields: &str) -> Server {
    let [config, pid, socket, out] = ["conf", "pid", "log", "out"].map(|name| child.path(name));
    let rules = format!(
        r#"global(maxMessageSize="64k")
        module(load="imtcp") module(load="imudp") module(load="mmpstrucdata")
        module(load="imuxsock" SysSock.Use="off")
        input(type="imtcp" address="127.0.0.1" port="{port}")
        input(type="imudp" address="127.0.0.1" port="{port}")
        input(type="imuxsock" socket={socket:?} useSpecialParser="off" parseHostname="on")
        template(name="fields" type="string" string="{fields}\n")
        action(type="mmpstrucdata")
        local0.* action(type="omfile" file={out:?} template="fields")"#
    );
    fs::write(&config, rules).unwrap();
    let mut command = Command::new("/usr/sbin/rsyslogd");
    let server = Server(command.arg("-nf").arg(config).arg("-i").arg(pid).spawn().unwrap());
    wait_until("rsyslogd listens", || {
        TcpStream::connect(("127.0.0.1", port)).is_ok() && socket.exists()
    });
    server
}

#[test]
#[ignore = "needs rsyslogd"]
fn rsyslogd_reads_every_field_over_every_transport() {
    let child = scenario(|| {
        let address = env::var("SERVER").unwrap();
        let connection = match &case()[..3] {
            "tcp" => SyslogConnection::try_tcp(address),
            "udp" => SyslogConnection::try_udp("127.0.0.1:0", &address),
            _ => SyslogConnection::try_datagram("log"),
        };
        let header = if case().ends_with("5424") { rfc5424() } else { SyslogLineHeader::Rfc3164 };
        let _handle = start_syslog(connection.unwrap(), header);
        warn!("a ]" = "x\"] y"; "one\n<0>two]");
    });
    let port = free_port();
    let _server = rsyslogd(&child, port, "%pri-text%|%programname%|%$!rfc5424-sd%|%msg%");
    let mut expected = String::new();
    for transport in ["tcp", "udp", "unix"] {
        for (rfc, data) in [(5424, r#"{ "log_kv": { "a__": "x\"] y" } }|"#), (3164, "| ")] {
            child
                .case(&format!("{transport}{rfc}"))
                .env("SERVER", format!("127.0.0.1:{port}"))
                .run();
            expected += &format!("local0.warning|shop|{data}one#012<0>two]\n");
            wait_until("it arrives", || {
                child.read("out").lines().count() >= expected.lines().count()
            });
            assert_eq!(child.read("out"), expected);
        }
    }
}

#[test]
#[ignore = "needs rsyslogd"]
fn several_senders_lose_nothing_that_they_log_while_rsyslogd_restarts() {
    let child = scenario(|| {
        let connection = SyslogConnection::try_tcp(env::var("SERVER").unwrap()).unwrap();
        let (handle, id) = (start_syslog(connection, rfc5424()), case());
        (0..2_000).for_each(|n| info!("{id} {n}"));
        wait_until("the server is down", || fs::exists("down").unwrap());
        (2_000..4_000).for_each(|n| info!("{id} {n}"));
        wait_until("sending fails", || handle.stats().errors > 0);
        fs::write(&id, "").unwrap();
        wait_until("the server is up", || fs::exists("up").unwrap());
        (4_000..6_000).for_each(|n| info!("{id} {n}"));
        wait_until("all is sent", || handle.stats().records_written == 6_000);
    });
    let (port, ids) = (free_port(), ["0", "1", "2"]);
    let arrived = |count| wait_until("all arrives", || child.read("out").lines().count() >= count);
    let server = rsyslogd(&child, port, "%msg%");
    let senders = ids.map(|id| child.case(id).env("SERVER", format!("127.0.0.1:{port}")).spawn());
    arrived(6_000);
    drop(server);
    fs::write(child.path("down"), "").unwrap();
    wait_until("all have noticed", || ids.iter().all(|id| child.path(id).exists()));
    let _server = rsyslogd(&child, port, "%msg%");
    fs::write(child.path("up"), "").unwrap();
    senders.into_iter().for_each(|sender| drop(sender.succeed()));
    arrived(18_000);
    assert_eq!(count_numbered(&child.read("out")), [6_000; 3]);
}

/// A shell in a new mount namespace, with nothing of the machine's in `/dev`, `/run` or `/var/log`.
/// `script` runs only if all of that worked.
fn isolated(folder: &Path, script: &str) -> Command {
    let script = format!(
        "set -e; mkdir dev run; touch dev/null dev/urandom
        mount --bind /dev/null dev/null; mount --bind /dev/urandom dev/urandom
        mount -n --rbind dev /dev; mount -n --bind run /run; mount -n -t tmpfs none /var/log
        {script}"
    );
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount", "--net", "sh", "-c", &script]);
    command.current_dir(folder).stdin(Stdio::null());
    command
}

#[test]
#[ignore = "needs systemd-journald and user namespaces"]
fn journald_stores_fields_and_oversize_entries() {
    let child = scenario(|| {
        let builder = JournaldWriter::builder().socket("run/systemd/journal/socket");
        let _handle = start(builder.custom_process_name(Some("shop")).build().unwrap());
        warn!("user.id" = 7, _pid = 1, message = "a\nb"; "one\nPRIORITY=0");
        info!("{}end", "x".repeat(3 << 20));
    });
    let script = "mount -n -t tmpfs none /etc; mkdir /etc/systemd
        echo 0123456789abcdef0123456789abcdef > /etc/machine-id
        printf '[Journal]\\nStorage=volatile\\nReadKMsg=no\\nAudit=\\n' > /etc/systemd/journald.conf
        exec /lib/systemd/systemd-journald";
    let _server = Server(isolated(&child.path(""), script).spawn().unwrap());
    wait_until("journald listens", || child.path("run/systemd/journal/socket").exists());
    assert_eq!(child.run().stderr, "");

    let mut entries = String::new();
    wait_until("both entries are stored", || {
        let mut command = Command::new("journalctl");
        command
            .args(["--all", "-o", "json", "-t", "shop", "-D"])
            .arg(child.path("run/log/journal"));
        entries = String::from_utf8(command.output().unwrap().stdout).unwrap();
        entries.lines().count() == 2
    });
    let (first, second) = entries.split_once('\n').unwrap();
    for field in [
        r#""MESSAGE":"one\nPRIORITY=0""#,
        r#""PRIORITY":"4""#,
        r#""USER_ID":"7""#,
        r#""KV__PID":"1""#,
        r#""KV_MESSAGE":"a\nb""#,
        r#""CODE_FILE":"tests/log_servers.rs""#,
    ] {
        assert!(first.contains(field), "{field} is not in {first}");
    }
    assert!(second.contains(&format!(r#""MESSAGE":"{}end""#, "x".repeat(3 << 20))));
}

#[test]
#[ignore = "needs user namespaces"]
fn the_c_library_gets_the_priority_the_name_and_the_text() {
    let child = scenario(|| {
        // Nothing is logged unless `/dev` is this test's own folder.
        let server = UnixDatagram::bind("dev/log").unwrap();
        fs::write("dev/private", "").unwrap();
        assert!(fs::exists("/dev/private").unwrap());
        server.set_read_timeout(Some(PATIENCE)).unwrap();
        let _handle = start_syslog(SyslogConnection::syslog_call(), rfc5424());
        warn!(a = 1; "100%s\0");
        let mut message = [0; 2048];
        let len = server.recv(&mut message).unwrap();
        fs::write("out", &message[..len]).unwrap();
    });
    let inner = child.command();
    let mut command = isolated(&child.path(""), r#"exec "$0" "$@""#);
    command.arg(inner.get_program()).args(inner.get_args());
    command.envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let message = read(child.path("out"));
    assert!(message.starts_with("<132>") && message.contains(" shop["), "{message}");
    assert!(message.ends_with(r#"]: [log_kv a="1"] 100%s#000"#), "{message}");
}
