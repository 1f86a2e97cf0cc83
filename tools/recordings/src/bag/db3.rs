//! rosbag2's SQLite storage. Every version of it begins its two tables with the same columns.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;

use hedgehop_mcap::as_name;

use super::sqlite::{Database, SCHEMA_PAGE, Value};
use super::{Channel, FileEnd, Message, ReadError, Visit};

const MAX_TOPICS: usize = 65_536;

pub(super) fn read(file: File, visit: Visit) -> Result<FileEnd, ReadError> {
    let (mut database, mut topics_page, mut messages_page) = (Database::open(file)?, None, None);
    database.for_each_row(SCHEMA_PAGE, |_, row| {
        match *row {
            [Value::Bytes(b"table"), Value::Bytes(b"topics"), _, Value::Integer(page), ..] => topics_page = Some(page),
            [Value::Bytes(b"table"), Value::Bytes(b"messages"), _, Value::Integer(page), ..] => {
                messages_page = Some(page)
            }
            _ => {}
        }
        Ok(())
    })?;
    let no_bag = "is an SQLite file with no `topics` and `messages`, so it is no ROS 2 bag; check the path, and that \
                  no `-wal` file beside it holds them";
    let (topics_page, messages_page) = topics_page.zip(messages_page).ok_or(ReadError::Refused(no_bag.to_owned()))?;

    let mut channels = HashMap::new();
    let topics_end = database.for_each_row(topics_page as u32, |id, row| {
        let [_, Value::Bytes(topic), Value::Bytes(type_name), Value::Bytes(encoding), ..] = *row else {
            return Err("is no topic".into());
        };
        let [topic, type_name, encoding] =
            [as_name(topic)?, as_name(type_name)?, as_name(encoding)?].map(str::to_owned);
        channels.insert(id, Channel { topic, type_name, encoding });
        if channels.len() > MAX_TOPICS {
            return Err(ReadError::Refused(format!(
                "has over {MAX_TOPICS} topics; keep fewer with `ros2 bag convert`"
            )));
        }
        Ok(())
    })?;
    let messages_end = database.for_each_row(messages_page as u32, |_, row| {
        let [_, Value::Integer(topic_id), Value::Integer(time_ns), Value::Bytes(bytes), ..] = *row else {
            return Err("is no message".into());
        };
        match channels.get(&topic_id) {
            Some(channel) => {
                visit(&Message { channel, log_time_s: time_ns as f64 / 1e9, bytes }).map_err(ReadError::Refused)
            }
            None if topics_end == FileEnd::Cut => Ok(()),
            None => Err("is on a topic that was never declared".into()),
        }
    })?;
    Ok(if topics_end == FileEnd::Cut { FileEnd::Cut } else { messages_end })
}

/// A recorder that was killed may have left its last messages in SQLite's write-ahead log.
pub(super) fn journal_warning(path: &Path) -> Option<String> {
    let mut journal = path.as_os_str().to_owned();
    journal.push("-wal");
    let name = path.display();
    (Path::new(&journal).metadata().ok()?.len() > 0).then(|| {
        format!("{name}-wal may hold its last messages, and was not read; merge it with `sqlite3 {name} 'pragma wal_checkpoint'`")
    })
}
