"""The browser sends each recording by itself, so it must choose the BIDS tables that go with it."""

from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "assets" / "upload.js"
TREE = [
    "/set/task-rest_channels.tsv",
    "/set/sub-01/sub-01_task-rest_events.tsv",
    "/set/sub-01/eeg/sub-01_task-rest_eeg.edf",
    "/set/sub-01/eeg/sub-01_task-rest_eeg.json",
    "/set/sub-01/eeg/sub-01_task-rest_events.tsv",
    "/set/sub-02/eeg/sub-02_task-rest_eeg.vhdr",
    "/set/sub-02/eeg/sub-02_task-rest_eeg.eeg",
    "/set/sub-02/eeg/sub-02_events.tsv",
    "/other/sub-01/eeg/sub-01_task-rest_eeg.edf",
    "/loose/rest.edf.gz",
    "/loose/rest_events.tsv",
]


def test_a_dropped_folder_s_tables_are_sent_with_their_own_recordings(browser):
    script = SCRIPT.read_text("utf-8").replace("const sending =", "window.inBatches = inBatches; const sending =")
    with browser.new_page() as page:
        page.add_script_tag(content=script)
        batches = page.evaluate(
            """(paths) => {
                const files = paths.map((path, number) => ({ name: path.split("/").pop(), number }));
                const folderOf = new Map(files.map((file) => [file, paths[file.number].slice(0, -file.name.length)]));
                return inBatches(files, folderOf).map((batch) => batch.map((file) => file.number));
            }""",
            TREE,
        )
    assert batches == [[2, 0, 4], [8], [3], [5, 6, 0, 7], [9, 10], [1]]
