// The connection, the status bar and the alarms.
import { makeChart } from "./chart.js";
import { byId, element } from "./common.js";
import { makeCompass, makePlot } from "./instruments.js";
import { makeJoystick } from "./joystick.js";
import { makePanels } from "./panels.js";

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100], SAMPLES = 600;
const LINK_ALARMS = {
  waiting: "UDP link: waiting for the peer. Its orders are at their safe values.",
  lost: "UDP link lost. Its orders are at their safe values.",
};
const socket = new WebSocket(`ws://${location.host}/socket`);
let layout, history, frame, views = [], drawing = false, shownAlarms, shownSpeed;

function send(control, value, name) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ control, name, value }));
}

function redraw() {
  if (drawing || !frame) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    for (const view of views) view(frame);
  });
}

function build() {
  document.title = `${layout.name} · seafmu`;
  byId("name").textContent = layout.name;
  byId("description").textContent = layout.description;
  makeJoystick(layout, send);
  const plots = Object.entries(layout.plots).map(([title, plot]) => makePlot(layout, history, title, plot));
  views = [showStatus, showAlarms, makePanels(layout, send), makeChart(layout, history, send, redraw), makeCompass(layout, history, send), ...plots];
}

function showStatus({ time, speed, paused, overruns, dropped, link }) {
  const whole = Math.floor(Math.abs(time)), two = (number) => `${Math.floor(number) % 60}`.padStart(2, "0");
  byId("time").textContent = `${time < 0 ? "−" : ""}${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
  for (const [id, value] of Object.entries({ overruns, dropped, link })) byId(id).textContent = value;
  byId("link").parentNode.hidden = !link;
  if (byId("pause").ariaPressed !== `${paused}`) Object.assign(byId("pause"), { ariaPressed: paused, textContent: paused ? "Resume" : "Pause" });
  if (speed !== shownSpeed) {
    const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
    byId("speed").replaceChildren(...speeds.map((value) => new Option(`${value} ×`, value, false, value === speed)));
    shownSpeed = speed;
  }
}

function showAlarms() {
  const alarms = [], notes = [];
  if (frame?.failed) alarms.push("The run has failed. The terminal says why.");
  else if (frame?.ended) notes.push("The run has ended.");
  else if (socket.readyState !== WebSocket.OPEN) alarms.push("No connection to the simulator. Reload to try again.");
  else {
    if (LINK_ALARMS[frame.link]) alarms.push(LINK_ALARMS[frame.link]);
    if (frame.paused) notes.push("Paused");
    for (const [label, { variable, fault }] of Object.entries(layout.switches)) if (fault && frame.values[variable]) alarms.push(label);
    layout.anchors.forEach((_, i) => layout.lines && frame.values[`${layout.lines.broken}_${i + 1}`] && alarms.push(`Line ${i + 1} broken`));
  }
  if (shownAlarms === (shownAlarms = JSON.stringify([alarms, notes]))) return;
  byId("alarms").replaceChildren(...alarms.map((words) => element("p", {}, words)), ...notes.map((words) => element("p", { className: "note" }, words)));
}

socket.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  if (message.layout) {
    ({ layout, history } = message);
    return build();
  }
  frame = message;
  if (!history.length || frame.time - history.at(-1).time >= layout.span / SAMPLES) history.push(frame.values);
  if (history.length > SAMPLES) history.shift();
  redraw();
};
socket.onclose = () => {
  document.body.classList.add("off");
  showAlarms();
};
byId("pause").onclick = () => send("pause", !frame?.paused);
byId("speed").onchange = ({ target }) => (send("speed", +target.value), target.blur());
byId("end").onclick = () => confirm("End the run?") && send("end", true);
addEventListener("resize", redraw);
