// Streams files to POST /api/v1/cases. dcc.Upload would send them as base64 through a callback, and fails near 100 MB.
(() => {
  "use strict";
  const shared = (window.eegdash = window.eegdash || {});
  const MOST_BYTES = 2 * 1024 ** 3;
  // These stand alone, so each is sent by itself. Other files may be siblings, so they go together and the server groups them.
  const WHOLE = /\.(edf|bdf|gdf|fif|cnt|trc|csv|tsv|txt|zip)$/i;
  const LEADING = /\.(vhdr|set|lay|head|21e)$/i;
  const VERDICTS = { "control-like": "Control-like", inconclusive: "Inconclusive", "ad-like": "AD-like", withheld: "Withheld" };
  const byId = (id) => document.getElementById(id);
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  let sending = 0;

  function addRow(name) {
    const title = make("span", { textContent: name });
    const state = make("span");
    const row = make("div", { className: "card upload" });
    row.append(title, state);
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
    };
  }

  function readForm() {
    const fields = ["label", "patient_code", "recorded_on", "age"].map((name) => [name, byId(`upload-${name}`).value]);
    return Object.fromEntries([...fields, ["eyes_closed", byId("upload-eyes_closed").querySelector("input:checked").value]]);
  }

  function post(files, fields, row) {
    return new Promise((resolve, reject) => {
      if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
        return reject(new Error("An upload can be at most 2 GiB: export a shorter recording."));
      }
      const form = new FormData();
      Object.entries(fields).forEach(([name, value]) => form.append(name, value));
      files.forEach((file) => form.append("files", file));
      const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
      request.open("POST", "/api/v1/cases");
      request.setRequestHeader("X-CSRFToken", shared.csrfToken());
      request.upload.onprogress = ({ loaded, total }) => row.progress(loaded < total ? "Uploading" : "Saving", loaded / total);
      request.onerror = () => reject(new Error("The upload broke off, and nothing was saved. Check that the server is running and that this is a file, not a folder."));
      request.onload = () => {
        if (request.status === 202) resolve(request.response.ids);
        else reject(new Error(request.response?.error ?? `The server refused the upload (status ${request.status}).`));
      };
      request.send(form);
    });
  }

  async function follow(id, row) {
    row.link(id);
    while (byId("uploads")) {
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

  async function upload(files) {
    const siblings = files.filter((file) => !WHOLE.test(file.name));
    const batches = [...files.filter((file) => WHOLE.test(file.name)).map((file) => [file]), ...(siblings.length ? [siblings] : [])];
    const fields = readForm();
    const several = files.filter((file) => WHOLE.test(file.name) || LEADING.test(file.name)).length > 1;
    const personal = fields.patient_code || fields.age || fields.recorded_on;
    if (several && personal && !confirm("Give every one of these recordings the same patient code, date and age?")) return;
    const rows = batches.map((batch) => addRow(batch.map((file) => file.name).join(", ")));
    rows.forEach((row) => row.progress("Waiting to upload"));
    sending += 1;
    for (const [n, batch] of batches.entries()) {
      try {
        const ids = await post(batch, fields, rows[n]);
        if (batches.length === 1 && ids.length === 1 && sending === 1 && byId("uploads")) {
          window.dash_clientside.set_props("address", { href: `/cases/${ids[0]}` });
        } else {
          if (ids.length > 1 && personal && !several) {
            const warning = "These cases all got the same patient code, date and age. If they are different people, correct each under Notes.";
            addRow(`${ids.length} recordings`).say(warning, "notice problem");
          }
          ids.forEach((id, order) => follow(id, order ? addRow(`Recording ${order + 1}`) : rows[n]));
        }
      } catch (error) {
        rows[n].say(error.message, "notice problem");
      }
    }
    sending -= 1;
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
      if (type === "drop" && byId("drop-zone")) upload([...event.dataTransfer.files]);
    });
  }
  window.addEventListener("beforeunload", (event) => sending && event.preventDefault());
})();
