//! Rows that look like comments, cells that look like rows, and forms that look like ours.

use serde_json::{Value, json};

use crate::inspect::check;
use crate::program::Desk;

#[track_caller]
fn inspect(contents: impl AsRef<[u8]>, settings: &[&str], expected: Value) {
    let desk = Desk::new();
    desk.write("file", contents);
    check(&desk, "file", settings, &expected);
}

#[test]
fn a_row_whose_name_starts_like_a_comment_is_never_lost() {
    let flows = |row| format!("job,start,source,destination,bytes\nx,0,0,1,5\n{row}\n");
    for row in ["#7,0,1,0,60", "%7,0,1,0,60", "//7,0,1,0,60", "#,0,1,0,60"] {
        inspect(flows(row), &[], json!("line 3: may be a comment"));
    }
    inspect(flows("\"#7\",0,1,0,60"), &[], json!({"bytes": 65}));
    for comment in ["# y,0,1,0,60", "#job,start,src,dst,bytes", "#phase,2"] {
        inspect(flows(comment), &[], json!({"bytes": 5}));
    }
    let columns = ["traffic.columns=job,start,source,destination,bytes"];
    let headless = "#7,0,1,0,60\nx,0,0,1,5\n";
    inspect(headless, &columns, json!("line 1: may be a comment"));
    for other_kind in [
        "source,destination,demand\nA,#2,5\n#2,A,3\n",
        "id,time,source,destination,length\np,0,0,1,60\n#2,1,1,0,60\n",
        "mon,0,1,2,3,0,4,5,6,0\ntue,0,1,2,3,0,4,5,6,0\n#3,0,1,2,3,0,4,5,6,0\n",
    ] {
        inspect(other_kind, &[], json!("line 3: may be a comment"));
    }
    // No start begins with a mark, so this can only be a comment.
    let starts_first = "start,source,destination,bytes\n0,0,1,5\n#1,1,0,60\n";
    inspect(starts_first, &[], json!({"bytes": 5}));
}

#[test]
fn a_quoted_cell_may_hold_line_breaks() {
    let long = "step 1 of 2\n".repeat(40);
    for remark in ["a\nb", "\na\n\n# b\n", "say \"\"hi\"\"\nagain", &long] {
        for separator in [",", ";", "\t"] {
            let rows = [
                "start,source,destination,bytes,remark,job".to_owned(),
                format!("0,0,1,5,\"{remark}\",\"x\ny\""),
                format!("0,1,0,60,\"{remark}\",\"z\"\n"),
            ];
            let text = rows.join("\n").replace(',', separator);
            inspect(text, &[], json!({"flows": 2, "bytes": 65, "jobs": 2}));
        }
    }
    let stray = "start,source,destination,bytes,job\n0,0,1,5,\"x\n0,1,0,60,\"z\"\n";
    inspect(stray, &[], json!("line 2: opens a quote"));
}

const SILK: &str = "     sIP|     dIP|sPort|dPort|pro|packets|bytes|                  sTime|\n\
    10.0.0.1|10.0.0.2| 4000|   80|  6|      1|  700|2020/03/01T00:00:01.000|\n\
    10.0.0.2|10.0.0.1|   80| 4000|  6|      9| 9000|2020/03/01T00:00:01.250|\n";

#[test]
fn a_form_that_is_not_read_is_named_under_every_model() {
    let binary_goal = [4223_u64, 2, 0, 40].map(u64::to_le_bytes).concat();
    let files: [(&[u8], &str); 4] = [
        (&binary_goal, "LogGOPSim's binary form"),
        (
            b"7\t0\t1\t2\t4#0:8.0,1:2.5\n8\t9\t2\t1\t0,3#1:1.0\n",
            "Sunflow",
        ),
        (SILK.as_bytes(), "SiLK"),
        (b"\xde\xad\xbe\xef\0\x0a\x10\0\0\0\0\0", "SiLK"),
    ];
    for (contents, name) in files {
        inspect(contents, &[], json!(name));
        for model in ["flows", "trace", "matrices"] {
            inspect(contents, &[&format!("traffic.model={model}")], json!(name));
        }
    }
}

#[test]
fn the_advice_on_silks_records_reads_them() {
    let columns = r#"["source", "destination", "_", "_", "_", "_", "bytes", "start"]"#;
    inspect(SILK, &[], json!(columns));
    let expected = json!({"flows": 2, "bytes": 9_700, "last_start_s": 0.25});
    inspect(SILK, &[&format!("traffic.columns={columns}")], expected);
}
