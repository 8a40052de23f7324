//! What is sent compressed, and what a browser need not fetch again.

use std::io::Read;

use crate::support::program::Workplace;

#[test]
fn long_text_is_compressed_on_request_and_an_unchanged_file_is_not_sent_again() {
    let place = Workplace::new();
    let (_server, host) = place.serve("--pace max");
    let get = |path: &str, (name, value): (&str, &str)| {
        let response = ureq::get(format!("http://{host}{path}")).header(name, value).call();
        let (head, mut body) = response.unwrap().into_parts();
        (head, body.read_to_vec().unwrap())
    };
    let (gzip, plain) = (("accept-encoding", "gzip"), ("accept-encoding", "identity"));

    let (page_head, page) = get("/", gzip);
    let page = String::from_utf8(page).expect("a short page goes as it is");
    let script = page.split('"').find(|part| part.ends_with(".js")).unwrap();
    for path in [script, "/api/v1/openapi.json", "/docs/plans.html"] {
        let ((head, compressed), (plain_head, text)) = (get(path, gzip), get(path, plain));
        assert_eq!(head.headers["content-encoding"], "gzip");
        assert_eq!(plain_head.headers.get("content-encoding"), None);
        assert!(get(path, gzip).1 == compressed, "{path} again");
        assert!([head, plain_head].iter().all(|head| head.headers["vary"] == "accept-encoding"));
        let mut unpacked = Vec::new();
        flate2::read::GzDecoder::new(&compressed[..]).read_to_end(&mut unpacked).unwrap();
        assert!(unpacked == text && compressed.len() < text.len() / 2, "{path}");
    }

    assert_eq!(get(script, gzip).0.headers["cache-control"], "max-age=31536000, immutable");
    let known = ("if-none-match", page_head.headers["etag"].to_str().unwrap());
    assert_eq!(get("/runs", known).0.status, 304);
    assert_eq!(get("/docs/plans.html", known).0.status, 200);
}
