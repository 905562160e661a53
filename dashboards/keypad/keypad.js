// Enter puts a reading into the browser's own storage at once, under a random key, and a queue sends the readings in
// order. The server stores a key only once, so sending again after a reload or a lost answer is always safe.

const QUEUED = "inspect-app.reading.";
const POLL_MS = 400;
const RETRY_MS = 1500;
const SLOW_MS = 2000;
const SETTLE_MS = 60;

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function at(node, percent) {
  node.style.left = `${percent}%`;
  return node;
}

function following(serial) {
  const found = /^(.*?)([0-9]{1,18})([^0-9]*)$/s.exec(serial);
  return found ? found[1] + String(BigInt(found[2]) + 1n).padStart(found[2].length, "0") + found[3] : "";
}

const kept = {
  all: () =>
    Object.keys(localStorage)
      .filter((name) => name.startsWith(QUEUED))
      .map((name) => JSON.parse(localStorage.getItem(name)))
      .filter(Boolean)
      .sort((a, b) => a.typedAt - b.typedAt),
  waiting: () => kept.all().filter((item) => !item.problem),
  refused: () => kept.all().filter((item) => item.problem),
  put: (item) => localStorage.setItem(QUEUED + item.key, JSON.stringify(item)),
  drop: (item) => localStorage.removeItem(QUEUED + item.key),
};

const oneLine = (text) => text.replace(/[\r\n]/g, "").trim();
const takesText = (node) => node.matches("textarea, input:not([type=checkbox], [type=radio])");
const lotOf = ({ thread, side, lot }) => JSON.stringify([thread, side, lot]);

class Keypad {
  constructor(root) {
    this.root = root;
    this.inputs = {};
    this.state = { pieces: [] };
    this.notice = null; // stands in for the last verdict: a refusal, or an undo
    this.trouble = "";
    this.shownId = null; // the piece just measured; an older one's verdict is never shown large
    this.held = []; // readings typed while a changed setting is on its way to the server and back
    this.lastTypedAt = 0;
    this.changes = 0; // counts what we did, so that the answer to an older question is not shown
    this.part("undo").onclick = () => this.undo();
    root.addEventListener("keydown", (event) => this.keyPressed(event));
    const listener = (event) =>
      root.isConnected ? this.keyPressedElsewhere(event) : document.removeEventListener("keydown", listener);
    document.addEventListener("keydown", listener);
    this.tick();
  }

  part(name) {
    return this.root.querySelector(`.${name}`);
  }

  configure(data) {
    const changed = JSON.stringify(data) !== JSON.stringify(this.data);
    const newLot = !this.data || lotOf(data.context) !== lotOf(this.data.context);
    const newFields = JSON.stringify(data.fields) !== JSON.stringify(this.data?.fields);
    const hadFocus = Object.values(this.inputs).includes(this.root.getRootNode().activeElement);
    const first = !this.data;
    this.data = data;
    if (newFields) this.buildFields();
    if (newLot) {
      Object.assign(this, { state: { pieces: [] }, notice: null, shownId: null, serialEdited: false });
      this.inputs.serial.value = "";
      this.changes++;
    }
    if (changed) {
      this.draw();
      this.refresh();
      this.send();
      // A USB gauge types wherever the focus is; but do not take it from a field that is being filled in.
      const elsewhere = document.activeElement;
      const threadEntered = first && (elsewhere === this.settingFields()[0]?.input || elsewhere.matches("[role=combobox]"));
      if (hadFocus ? newFields : !takesText(elsewhere) || threadEntered) this.reading.focus({ preventScroll: true });
    }
  }

  // The page's own fields above the keypad, the thread's first, each with the text that the server last knew.
  settingFields() {
    return this.data.settings
      .map(([key, known]) => ({ input: document.querySelector(`.st-key-${key} input`), known }))
      .filter(({ input }) => input);
  }

  isSettled() {
    const rerunning = document.querySelector("[data-test-script-state=running], [data-test-script-state=rerunRequested]");
    return !rerunning && this.settingFields().every(({ input, known }) => oneLine(input.value) === oneLine(known));
  }

  // A gauge cannot see where the focus is, and a reading that went nowhere would leave the last verdict up.
  keyPressedElsewhere(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [target] = event.composedPath();
    const settingEntered = event.key === "Enter" && this.settingFields().some(({ input }) => input === target);
    if (settingEntered || (/^[0-9+\-.,]$/.test(event.key) && !takesText(target))) this.reading.focus();
  }

  buildFields() {
    const serial = this.inputs.serial?.value ?? "";
    const fields = [["serial", this.data.words.serial], ...this.data.fields];
    this.inputs = {};
    this.part("entry").replaceChildren(
      ...fields.map(([name, title]) => {
        const label = element("label", "", title);
        this.inputs[name] = Object.assign(element("input"), { name, autocomplete: "off", maxLength: 200 });
        label.append(this.inputs[name]);
        return label;
      }),
    );
    this.inputs.serial.value = serial;
    this.inputs.serial.oninput = () => (this.serialEdited = true);
    this.reading = this.inputs[fields[1][0]];
  }

  keyPressed(event) {
    const inputs = Object.values(this.inputs);
    const index = inputs.indexOf(event.target);
    if (index < 0) return;
    event.stopPropagation();
    // By the key's place, not its letter, so that it works in the Russian layout too.
    if ((event.ctrlKey || event.metaKey) && event.code === "KeyZ" && !this.reading.value) {
      event.preventDefault();
      if (!event.repeat) this.undo();
    } else if (event.key === "Escape") {
      this.clearFields();
    } else if (event.key === "Enter" || (event.key === "Tab" && !event.shiftKey && this.reading.value.trim())) {
      event.preventDefault();
      if (index > 0 && !this.reading.value.trim()) this.reading.focus();
      else if (index < inputs.length - 1) inputs[index + 1].focus();
      else this.submit();
    }
  }

  clearFields() {
    for (const input of Object.values(this.inputs)) if (input !== this.inputs.serial) input.value = "";
    this.reading.focus();
  }

  submit() {
    const typed = {};
    for (const [name, input] of Object.entries(this.inputs)) {
      const isAngle = name.startsWith("flank") && input.value.includes("°");
      typed[isAngle ? name.replace("error", "angle") : name] = input.value.trim();
    }
    // Before the server has named the lot's next number, it numbers the piece itself.
    if (!typed.serial && !this.serialEdited && this.state.nextSerial === undefined) delete typed.serial;
    const key = [...crypto.getRandomValues(new Uint32Array(4))].map((word) => word.toString(16)).join("-");
    this.lastTypedAt = Math.max(Date.now(), this.lastTypedAt + 0.01);
    // Another station may have taken the offered number meanwhile; only a typed one means the same piece again.
    const suggested = !this.serialEdited && typed.serial === this.state.nextSerial;
    const item = { key, typedAt: this.lastTypedAt, context: this.data.context, typed, suggested };
    if (this.held.length || !this.isSettled()) this.hold(item);
    else kept.put(item);
    this.inputs.serial.value = following(typed.serial ?? "");
    Object.assign(this, { serialEdited: false, notice: null, shownId: null });
    this.changes++;
    this.clearFields();
    this.draw();
    this.send();
  }

  // Until its settings are known it is kept as refused, which is how it is listed if they never come.
  hold(item) {
    kept.put({ ...item, problem: this.data.words.unsettled });
    this.held.push({ item, fields: Object.keys(this.inputs).join(), ownSerial: this.serialEdited });
    if (this.held.length === 1) this.release();
  }

  async release() {
    // Twice running, since the page may report the end of its run just before it hands over the new settings.
    for (let calm = 0; calm < 2; calm = this.isSettled() ? calm + 1 : 0) {
      await new Promise((resume) => setTimeout(resume, SETTLE_MS));
      if (!this.root.isConnected) return;
    }
    const { context, words } = this.data;
    for (const { item, fields, ownSerial } of this.held.splice(0)) {
      if (!ownSerial && lotOf(item.context) !== lotOf(context)) delete item.typed.serial;
      if (fields === Object.keys(this.inputs).join()) kept.put({ ...item, context });
      else this.query(item, words.unsettled);
    }
    this.changes++;
    this.draw();
    this.send();
  }

  waiting() {
    return [...kept.waiting(), ...this.held.map(({ item }) => item)];
  }

  async ask(action, body) {
    try {
      const response = await fetch(`/_bench/${action}`, {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify({ context: this.data.context, language: this.data.language, ...body }),
      });
      return { ...(await response.json()), status: response.status };
    } catch {
      return { status: 0, problem: this.data.words.offline };
    }
  }

  adopt(state) {
    const newest = state.pieces[0]?.id;
    if (this.state.tally && newest > (this.state.pieces[0]?.id ?? 0)) Object.assign(this, { notice: null, shownId: newest });
    // After a gauge's error, the previous piece's verdict must not pass for the one in the inspector's hand.
    if (state.gaugeProblem !== this.state.gaugeProblem && (state.gaugeProblem || this.notice?.fromGauge)) {
      if (state.gaugeProblem) this.shownId = null;
      this.notice = state.gaugeProblem && { kind: "query", title: this.data.words.gauge, text: state.gaugeProblem, fromGauge: true };
    }
    this.state = state;
    const typing = this.serialEdited || (this.reading.value && this.inputs.serial.value);
    if (!typing && !this.waiting().length) this.inputs.serial.value = state.nextSerial ?? "";
  }

  async refresh() {
    const before = this.changes;
    const answer = await this.ask("state");
    const state = answer.status === 200 ? answer : { ...this.state, gaugeProblem: answer.problem };
    if (before === this.changes && JSON.stringify(state) !== JSON.stringify(this.state)) {
      this.adopt(state);
      this.draw();
    }
  }

  async send() {
    if (this.sending) return;
    this.sending = true;
    for (let item; this.root.isConnected && (item = kept.waiting()[0]); ) {
      const { key, context, typed, suggested, typedAt } = item;
      const answer = await this.ask("record", { key, context, typed, suggested, waited: (Date.now() - typedAt) / 1000 });
      const ours = lotOf(context) === lotOf(this.data.context);
      this.changes++;
      this.trouble = "";
      if (answer.status === 200) {
        const mended = (other) => typed.serial && other.typed.serial === typed.serial && lotOf(other.context) === lotOf(context);
        [item, ...kept.refused().filter(mended)].forEach(kept.drop);
        if (ours) {
          Object.assign(this, { notice: null, shownId: answer.pieces[0]?.id });
          this.adopt(answer);
        }
      } else if (answer.status === 422 || answer.status === 400) {
        kept.put({ ...item, problem: answer.problem });
        if (ours) this.query(item, answer.problem);
      } else {
        this.trouble = answer.problem ?? "";
        this.draw();
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
      }
      this.draw();
    }
    this.sending = false;
  }

  query(item, problem) {
    this.shownId = null;
    this.notice = { kind: "query", title: this.data.words.query, piece: item.typed.serial, text: problem, key: item.key };
    // The piece keeps its number for the second try, unless the next piece is already under way.
    const untouched = !this.waiting().length && !this.reading.value && !this.serialEdited;
    if (untouched && item.typed.serial) Object.assign(this.inputs.serial, { value: item.typed.serial });
    this.serialEdited ||= untouched && Boolean(item.typed.serial);
  }

  async undo() {
    const [last] = this.state.pieces;
    this.reading.focus();
    if (this.notice?.kind === "query") {
      // What the inspector sees is a refusal, so that is what goes, and not the good piece before it.
      if (this.notice.key) kept.drop(this.notice);
      this.notice = null;
    } else if (last && !this.waiting().length && !this.undoing) {
      this.undoing = true;
      const answer = await this.ask("undo", { id: last.id });
      this.undoing = false;
      this.changes++;
      const piece = [last.serial, last.reading].filter(Boolean).join(" · ");
      if (answer.status === 200) {
        this.adopt(answer);
        if (last.serial && !this.waiting().length) this.inputs.serial.value = last.serial;
        this.notice = { kind: "", title: this.data.words.undone, piece };
      } else {
        this.notice = { kind: "query", title: this.data.words.notUndone, piece, text: answer.problem };
      }
    }
    this.draw();
  }

  async tick() {
    if (this.data?.live) await this.refresh();
    if (this.data) this.drawWaiting();
    setTimeout(() => this.root.isConnected && this.tick(), POLL_MS);
  }

  draw() {
    const { words } = this.data;
    // While a reading is on its way, the last piece's verdict must not pass for its own.
    const notice = this.waiting().length ? { kind: "", title: words.storing } : this.notice;
    const piece = !notice && this.state.pieces[0]?.id === this.shownId ? this.state.pieces[0] : null;
    if (piece) {
      const cautions = [...piece.warnings, ...piece.signals.map((signal) => `${words.signal}: ${signal}`)];
      this.drawDisplay(
        piece.accepted ? "accept" : "reject",
        piece.verdict,
        piece.group && `${words.group} ${piece.group}`,
        [piece.serial, piece.reading, piece.derived, piece.virtual].filter(Boolean).join(" · "),
        [...piece.reasons.map((text) => element("div", "", text)), ...cautions.map((text) => element("div", "caution", text))],
      );
    } else {
      const { kind = "", title = words.ready, piece: which = "", text = "" } = notice ?? {};
      this.drawDisplay(kind, title, "", which, [element("div", "", text)]);
    }
    this.drawZone(piece);
    this.drawLists();
    this.drawWaiting();
  }

  drawDisplay(kind, verdict, group, piece, remarks) {
    this.part("display").className = `display ${kind}`;
    this.part("verdict").textContent = verdict;
    this.part("group").textContent = group;
    this.part("piece").textContent = piece;
    this.part("remarks").replaceChildren(...remarks);
  }

  drawZone(piece) {
    const { names, edges } = piece?.zone ?? this.data.zone;
    const parts = names.map((name, index) => {
      const band = at(element("div", name ? `band n${index}` : "band", name), edges[index].at);
      band.style.width = `${edges[index + 1].at - edges[index].at}%`;
      return band;
    });
    parts.push(...edges.map((edge) => at(element("div", "edge", edge.label), edge.at)));
    if (piece?.virtualAt) parts.push(at(element("div", "mark virtual", "▽"), piece.virtualAt));
    if (piece) parts.push(at(element("div", "mark", "▼"), piece.at));
    this.part("zone").replaceChildren(...parts);
  }

  drawLists() {
    const { words } = this.data;
    const rows = this.state.pieces.map((piece) => {
      const row = element("tr", piece.accepted ? "" : "reject");
      row.append(...[piece.serial || piece.time, piece.reading, piece.verdict, piece.group].map((text) => element("td", "", text)));
      return row;
    });
    this.part("recent").replaceChildren(...rows);
    this.part("tally").textContent = this.state.tally ?? "";
    Object.assign(this.part("undo"), { textContent: words.undo, hidden: !rows.length });
    const isHeld = ({ key }) => this.held.some(({ item }) => item.key === key);
    const refusals = kept.refused().filter((item) => !isHeld(item)).map((item) => {
      const what = [item.context.lot, ...Object.values(item.typed)].filter(Boolean).join(" · ");
      const note = Object.assign(element("div", "", `${words.refused}: ${what}`), { title: item.problem });
      const dismiss = element("button", "", words.dismiss);
      dismiss.onclick = () => {
        kept.drop(item);
        this.draw();
        this.reading.focus();
      };
      note.append(dismiss);
      return note;
    });
    this.part("refusals").replaceChildren(...refusals);
  }

  drawWaiting() {
    const waiting = this.waiting();
    const slow = waiting.length > 0 && (Boolean(this.trouble) || Date.now() - waiting[0].typedAt > SLOW_MS);
    const text = `${this.data.words.waiting} ${waiting.length}. ${this.trouble}`;
    Object.assign(this.part("waiting"), { hidden: !slow, textContent: slow ? text : "" });
  }
}

export default function ({ parentElement, data }) {
  const root = parentElement.querySelector(".keypad");
  root.keypad ??= new Keypad(root);
  root.keypad.configure(data);
}
