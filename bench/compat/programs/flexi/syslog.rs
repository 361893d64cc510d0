//! Syslog messages, as a server of the scenario's own receives them. TCP is left out, because
//! flexi_logger 0.31 panics when it writes there.

use crate::{Outcome, Scenarios};
use flexi_logger::writers::{
    syslog_format_with_thread, SyslogConnection, SyslogFacility, SyslogLineHeader, SyslogSeverity,
    SyslogWriter,
};
use flexi_logger::Logger;
use std::io::Read;
use std::net::UdpSocket;
use std::os::unix::net::{UnixDatagram, UnixListener};
use std::time::Duration;

const QUIET: Option<Duration> = Some(Duration::from_millis(300));

pub fn register(all: &mut Scenarios) {
    for rfc in [3164, 5424] {
        all.add(format!("syslog/udp/{rfc}"), move || {
            let server = UdpSocket::bind("127.0.0.1:0")?;
            let address = server.local_addr()?.to_string();
            send(SyslogConnection::try_udp("127.0.0.1:0", address.as_str())?, rfc)?;
            server.set_read_timeout(QUIET)?;
            print_datagrams(|message| server.recv(message))
        });
        all.add(format!("syslog/datagram/{rfc}"), move || {
            let server = UnixDatagram::bind("socket")?;
            send(SyslogConnection::try_datagram("socket")?, rfc)?;
            std::fs::remove_file("socket")?;
            server.set_read_timeout(QUIET)?;
            print_datagrams(|message| server.recv(message))
        });
        all.add(format!("syslog/stream/{rfc}"), move || {
            let server = UnixListener::bind("socket")?;
            send(SyslogConnection::try_stream("socket")?, rfc)?;
            std::fs::remove_file("socket")?;
            let stream = server.accept()?.0;
            stream.set_read_timeout(QUIET)?;
            print_stream(stream)
        });
    }
}

fn send(connection: SyslogConnection, rfc: u32) -> Outcome {
    let builder = if rfc == 3164 {
        SyslogWriter::builder(connection, SyslogLineHeader::Rfc3164, SyslogFacility::UserLevel)
            .determine_severity(|_| SyslogSeverity::Notice)
            .format(syslog_format_with_thread)
    } else {
        let header = SyslogLineHeader::Rfc5424("id".to_owned());
        SyslogWriter::builder(connection, header, SyslogFacility::LocalUse3)
            .max_log_level(log::LevelFilter::Trace)
    };
    let writer = builder.custom_process_name(Some("shop")).build()?;
    let handle = Logger::try_with_str("trace")?.log_to_writer(writer).start()?;
    log::Level::iter().for_each(|level| log::log!(level, "at {level}"));
    handle.flush();
    Ok(())
}

fn print_datagrams(receive: impl Fn(&mut [u8]) -> std::io::Result<usize>) -> Outcome {
    let mut message = [0; 2048];
    while let Ok(len) = receive(&mut message) {
        print(&message[..len])?;
    }
    Ok(())
}

fn print_stream(mut stream: impl Read) -> Outcome {
    let mut bytes = Vec::new();
    // The writer stays connected, so this ends in a timeout.
    let _ = stream.read_to_end(&mut bytes);
    print(&bytes)
}

/// Masks the process id and the digits of times.
fn print(bytes: &[u8]) -> Outcome {
    let text = String::from_utf8_lossy(bytes);
    let text = regex::Regex::new(r"shop(.)\d+")?.replace_all(&text, "shop${1}PID");
    let text = regex::Regex::new(r"\d\d:\d\d:\d\d(\.\d+)?")?
        .replace_all(&text, |time: &regex::Captures| time[0].replace(char::is_numeric, "0"));
    println!("{text:?}");
    Ok(())
}
