// Streams files to POST /api/v1/cases. dcc.Upload would send them as base64 through a callback, and fails near 100 MB.
(() => {
  "use strict";
  const shared = (window.eegdash = window.eegdash || {});
  const MOST_BYTES = 2 * 1024 ** 3;
  // These stand alone, so each is sent by itself. Other files may be siblings, so they go together and the server groups them.
  const WHOLE = /\.(edf|bdf|gdf|fif|cnt|trc|csv|tsv|txt|zip)$/i;
  const LEADING = /\.(vhdr|set|lay|head|21e)$/i;
  const TABLE = /\.(csv|tsv|txt)$/i;
  const BIDS_TABLE = /^(?:(.+)_)?(events\.json|(?<=_)(?:events|channels)\.tsv)$/i;
  const LIST = /^participants\.\w+$|\.(csv|xlsx|xls|ods)$/i; // of patients, if it comes with recordings
  const SMALLEST_TABLE_BYTES = 100_000; // under ten seconds of EEG as text
  const VERDICTS = { "control-like": "Control-like", inconclusive: "Inconclusive", "ad-like": "AD-like", withheld: "Withheld" };
  const byId = (id) => document.getElementById(id);
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  const modules = Promise.all(["upload-details", "session", "dash", "tray", "marks-files"].map((name) => import(`./modules/${name}.js`)));
  const sending = new Set();

  function addRow(name, whose = "") {
    const title = make("span", { textContent: name });
    const about = make("p", { textContent: whose, className: "quiet" });
    const [names, state, offers] = [make("div"), make("div"), make("div", { className: "offers" })];
    const row = make("div", { className: "card upload" });
    names.append(title, about);
    row.append(names, state, offers);
    byId("uploads")?.append(row);
    row.scrollIntoView({ block: "nearest" });
    return {
      progress(text, value) {
        const bar = make("progress", { ariaLabel: text });
        if (value) bar.value = value;
        state.replaceChildren(bar, text);
      },
      say: (text, className = "") => state.replaceChildren(make("p", { textContent: text, className })),
      link: (id, text) => title.replaceChildren(make("a", { href: `/cases/${id}`, textContent: text ?? name, target: "_blank" })),
      whose: (text) => (about.textContent = text),
      offer(text, label, onclick) {
        const button = make("button", { textContent: label, className: "action", onclick });
        offers.replaceChildren(...(label ? [make("p", { textContent: text }), button] : []));
      },
      isShown: () => row.isConnected,
      remove: () => row.remove(),
    };
  }

  async function post(files, fields, row, route) {
    if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
      throw new Error("An upload can be at most 2 GiB: export a shorter recording.");
    }
    const [, session, , tray] = await modules;
    const onProgress = (share) => row.progress(share < 1 ? "Uploading" : "Saving", share);
    return route ? tray.send(route, files, fields, onProgress) : session.postFiles("/api/v1/cases", files, fields, onProgress);
  }

  // The recordings go first, so that a table finds them there.
  async function uploadToTray(files, folderOf, fields) {
    const [details, session, { tell }] = await modules;
    const tables = files.filter(mayBeList);
    const batches = [...(await inBatchesWithMarks(files.filter((file) => !tables.includes(file)), folderOf)), ...tables.map((table) => [table])];
    const own = { name: files[0].name, fields, takesDetails: false };
    const total = addRow(`${files.length} ${files.length > 1 ? "files" : "file"}`);
    const leftOut = [];
    sending.forEach((other) => (other.takesDetails = false));
    sending.add(own);
    details.fill({});
    for (const [n, batch] of batches.entries()) {
      const [name, isTable] = [batch.map((file) => file.name).join(", "), tables.includes(batch[0])];
      try {
        const row = { progress: (text, share) => total.progress(`${text} ${name}`, (n + share) / batches.length) };
        await post(batch, { ...fields, folder: folderOf.get(batch[0]) ?? "" }, row, isTable ? "table" : "recordings");
      } catch (error) {
        if (error.status === 429) {
          // The tray is full, so the rest would be refused too.
          const rest = batches.slice(n).flat();
          const row = addRow(rest.length > batch.length ? `${name} and ${rest.length - batch.length} more` : name);
          row.say(`Not sent. ${error.message}`, "notice problem");
          row.offer("", "Send it again", () => (row.remove(), uploadToTray([...new Set(rest)], folderOf, fields)));
          if (!row.isShown()) tell(`Not every recording was saved. ${error.message}`, { problem: true });
          break;
        }
        if (error.isNoRecording && batches.length > 1 && !(isTable && LIST.test(name))) leftOut.push(name);
        else {
          const row = addRow(name);
          row.say(error.message, "notice problem");
          if (error.status === 401) row.offer("", "Sign in again", session.signInAgain);
          else if (!isTable && !error.isNoRecording) row.offer("", "Send it again", () => (row.remove(), uploadToTray(batch, folderOf, fields)));
          if (!row.isShown()) tell(`${name} was not saved. ${error.message}`, { problem: true });
        }
      }
    }
    sending.delete(own);
    if (!total.isShown()) tell("The recordings wait for their details under New recording.");
    total.remove();
    if (leftOut.length) addRow(leftOut.join(", ")).say("Not a recording, nor a table of one here, so left out.", "quiet");
  }

  const mayBeList = ({ name, size }) => /\.(xlsx|xls|ods)$/i.test(name) ? size < 2 ** 20 : TABLE.test(name) && size < SMALLEST_TABLE_BYTES && !BIDS_TABLE.test(name);

  async function follow(id, row) {
    row.link(id);
    while (row.isShown()) {
      const { status, progress, result, error, label } = await shared.askAbout(id).catch(() => ({ status: "queued" }));
      if (error) return row.say(error, "notice problem");
      if (result) {
        row.link(id, label?.includes(result.file) ? label : result.file);
        return row.say(result.score.urgent ? "Needs prompt specialist review" : VERDICTS[result.score.verdict]);
      }
      row.progress(status === "running" ? "Analysing" : "Waiting", progress);
      await pause(status === "running" ? 500 : 1500);
    }
  }

  // Siblings are sent with those of their own folder only, or two people's files of one name could be paired.
  function inBatches(files, folderOf) {
    const siblings = new Map();
    for (const file of files.filter(({ name }) => !WHOLE.test(name) && !BIDS_TABLE.test(name))) {
      siblings.set(folderOf.get(file), [...(siblings.get(folderOf.get(file)) ?? []), file]);
    }
    const tables = files.filter(({ name }) => BIDS_TABLE.test(name));
    const whole = files.filter((file) => WHOLE.test(file.name) && !tables.includes(file));
    const batches = [...whole.map((file) => [file]), ...siblings.values()].map((batch) => [...batch, ...tablesFor(batch, files, folderOf)]);
    const placed = new Set(batches.flat());
    return [...batches, ...tables.filter((table) => !placed.has(table)).map((table) => [table])];
  }

  async function inBatchesWithMarks(files, folderOf) {
    const [, , , , marksFiles] = await modules;
    const marks = await marksFiles.among(files);
    return marksFiles.addedTo(inBatches(files.filter((file) => !marks.includes(file)), folderOf), marks, folderOf);
  }

  // The server sees no folders, so of two tables of one name only the nearer is sent.
  function tablesFor(batch, files, folderOf) {
    const folder = (file) => (folderOf.get(file) ?? "").toLowerCase();
    const hasTwin = (file) => files.some((other) => other !== file && other.name === file.name && folder(other) === folder(file));
    const fitting = files.filter(
      (table) => BIDS_TABLE.test(table.name) && batch.some((file) => isTableOf(table, file, folder) && !hasTwin(file)),
    );
    return fitting.filter((table) => !fitting.some((other) => other.name === table.name && folder(other).length > folder(table).length));
  }

  // The rules of eegdash/recording/bids.py.
  function isTableOf(table, file, folder) {
    if (/\.json$/i.test(file.name) || !folder(file).startsWith(folder(table))) return false;
    const prefix = table.name.toLowerCase().match(BIDS_TABLE)[1] ?? "";
    const stem = file.name.toLowerCase().replace(/(\.cdt)?\.\w+?(\.gz)?$/, "");
    const between = folder(file).slice(folder(table).length).split("/").filter(Boolean);
    if (!between.length && [prefix, `${prefix}_eeg`].includes(stem)) return true;
    const entities = stem.match(/^(sub-[^_]+(?:_[a-z]+-[^_]+)*)(?:_[a-z]+)?$/)?.[1].split("_") ?? [];
    const isOwnFolder = (name) => name === "eeg" || (/^(sub|ses)-/.test(name) && entities.includes(name));
    return entities.length > 0 && prefix.split("_").every((entity) => !entity || entities.includes(entity)) && between.every(isOwnFolder);
  }

  async function upload(files, folderOf = new Map()) {
    const [details, session, { tell }, tray, marksFiles] = await modules;
    const marks = await marksFiles.among(files);
    const fields = details.read();
    const isRecording = ({ name, size }) => (WHOLE.test(name) || LEADING.test(name)) && !(TABLE.test(name) && size < SMALLEST_TABLE_BYTES) && !BIDS_TABLE.test(name);
    const count = files.filter((file) => isRecording(file) && !marks.includes(file)).length;
    const tooMany = await tray.refusalOf(count);
    if (tooMany) return addRow(`${files.length} files`).say(tooMany, "notice problem");
    const batches = await inBatchesWithMarks(files, folderOf);
    const names = batches.map((batch) => batch.map((file) => file.name).join(", "));
    const personal = ["patient_code", "age", "recorded_on", "sex", "mmse", "cognitive_test", "medication", "onset", "asks", "question"].some((name) => fields[name]);
    const offerAgain = (row, rows) => row.offer("", "Send it again", () => (rows.forEach((each) => each.remove()), upload(files, folderOf)));
    if (!files.length) return;
    if (details.problem()) {
      const row = addRow(names.join(", "));
      row.say(`Not sent. ${details.problem()}`, "notice problem");
      details.markLeftFrom(names[0]);
      return offerAgain(row, [row]);
    }
    if (count > 1 && personal && !confirm(`Give all ${count} recordings the same details, “${details.describe(fields)}”?`)) return;
    const earlier = details.leftFrom();
    if (earlier && earlier !== names[0] && !confirm(`The form holds “${details.describe(fields)}”, left from ${earlier}. Are these the details of ${names[0]}?`)) return;
    const waiting = [...sending].find((other) => other.takesDetails && details.onlyAddTo(other.fields, fields));
    if (waiting && personal && !confirm(`You typed “${details.describe(fields)}” while ${waiting.name} was uploading. Are these the details of ${names[0]}?`)) return;
    const hasList = count === 1 && !personal && files.some((file) => mayBeList(file) && LIST.test(file.name) && !/\.tsv$/i.test(file.name));
    if (count > 1 || hasList || (tray.hasRows() && !personal)) return uploadToTray(files, folderOf, fields);

    sending.forEach((other) => (other.takesDetails = false));
    const own = { name: names[0], fields, takesDetails: true };
    sending.add(own);
    details.fill({});
    details.markUploading(own.takesDetails ? own.name : "");
    const rows = names.map((name) => addRow(name, details.describe(fields)));
    rows.forEach((row) => row.progress("Waiting to upload"));
    const made = [];
    const refusals = [];
    let isHeld = false;
    for (const [n, batch] of batches.entries()) {
      try {
        // Only the server can tell how many recordings a zip holds.
        const isZip = /\.zip$/i.test(batch[0].name);
        const { ids, warnings } = await (isZip ? post(batch, { ...fields, alone: "file" }, rows[n], "recordings") : post(batch, fields, rows[n]));
        if (!ids.length) rows[n].remove();
        isHeld ||= !ids.length;
        made.push(...ids.map((id) => ({ id, row: rows[n] })));
        if (ids.length > 1) warnings.forEach((warning) => addRow(`${ids.length} recordings`).say(warning, "notice problem"));
        else if (fields.surgery) warnings.forEach((warning) => tell(warning, { problem: true }));
        ids.forEach((id, order) => follow(id, order ? addRow(`Recording ${order + 1}`, details.describe(fields)) : rows[n]));
      } catch (error) {
        const isPaperwork = error.isNoRecording && batches.length > 1;
        const leftOut = BIDS_TABLE.test(batch[0].name) ? "Its name matches no one recording here, so it was left out." : "Not a recording, so left out.";
        rows[n].say(isPaperwork ? leftOut : error.message, isPaperwork ? "quiet" : "notice problem");
        if (!isPaperwork) refusals.push({ error, row: rows[n], name: names[n] });
      }
    }

    const isSettled = made.length === 1 && (await addLateDetails(own, made[0]));
    sending.delete(own);
    if (own.takesDetails) details.markUploading("");
    if (!made.length && !isHeld && !sending.size && details.onlyAddTo(fields, details.read())) {
      details.fill({ ...fields, ...details.read() });
      if (refusals.length && !refusals[0].error.isNoRecording) offerAgain(refusals[0].row, rows);
    }
    if (!isSettled && (own.takesDetails || !made.length)) details.markLeftFrom(own.name);
    for (const { error, row, name } of refusals) {
      if (error.status === 401) row.offer("", "Sign in again", session.signInAgain);
      if (!row.isShown()) tell(`${name} was not saved. ${error.message}`, { problem: true });
    }
    if (isSettled && !refusals.length && !sending.size && made[0].row.isShown()) {
      window.dash_clientside.set_props("address", { href: `/cases/${made[0].id}` });
    } else if (made.length && !refusals.length && !made[0].row.isShown()) {
      if (isSettled || made.length > 1) tell(`${own.name} is saved: find it under Cases.`);
      else tell(`${own.name} is saved as “${details.describe(fields)}”, without what you typed afterwards. Correct it under Notes.`, { problem: true });
    }
  }

  // Gives whether the form is left empty. What may be another patient's stays in it, and the user says whose it is.
  async function addLateDetails(own, { id, row }) {
    const [details] = await modules;
    await details.whenTypingEnds();
    if (details.isBlank(details.read()) && !details.problem()) return true;
    const offer = (text) => row.offer(text, "Save them with this recording", give);
    async function give() {
      try {
        row.whose(details.describe({ ...own.fields, ...(await details.giveTo(id)) }));
        row.offer();
        return true;
      } catch (error) {
        offer(`The details above are not saved. ${error.message}`);
        details.markLeftFrom(own.name);
        return false;
      }
    }
    if (own.takesDetails && details.onlyAddTo(own.fields, details.read())) return (await give()) && details.isBlank(details.read());
    if (own.takesDetails) offer("What you typed while this uploaded is not saved with it, since it may be another patient’s.");
    return false;
  }

  async function addFilesUnder(entry, folderOf) {
    if (entry.isFile) {
      const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
      return folderOf.set(file, entry.fullPath.slice(0, -entry.name.length));
    }
    if (entry.name.startsWith(".")) return;
    const reader = entry.createReader();
    const more = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject)); // a hundred at a time
    for (let entries = await more(); entries.length; entries = await more()) {
      for (const each of entries) await addFilesUnder(each, folderOf);
    }
  }

  async function uploadDropped({ items, files }) {
    const entries = [...items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean);
    if (!entries.some((entry) => entry.isDirectory)) return upload([...files]);
    const folderOf = new Map();
    try {
      for (const entry of entries) await addFilesUnder(entry, folderOf);
    } catch {
      return addRow(entries[0].name).say("This folder could not be read: drop its files, or a zip of it.", "notice problem");
    }
    upload([...folderOf.keys()], folderOf);
  }

  // Dash has no file input, so one is put into the drop zone whenever that is drawn.
  new MutationObserver(() => {
    const holder = byId("file-picker");
    if (!holder || holder.firstChild) return;
    const input = holder.appendChild(make("input", { type: "file", multiple: true }));
    input.addEventListener("change", () => {
      upload([...input.files]);
      input.value = ""; // or choosing the same file again would do nothing
    });
  }).observe(document.body, { childList: true, subtree: true });

  for (const type of ["dragover", "dragleave", "drop"]) {
    window.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault(); // anywhere on the page, or the browser would open the file
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop" && byId("drop-zone")) uploadDropped(event.dataTransfer);
    });
  }
  window.addEventListener("beforeunload", (event) => sending.size && event.preventDefault());
})();
