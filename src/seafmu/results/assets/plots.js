"use strict";
// What the pages share: their data, their colours, and the look of a plot.
const DATA = JSON.parse(document.getElementById("data").textContent);
const COLORS = ["#0b63a8", "#d9711a", "#2a9461", "#9150b5", "#b8323c", "#1a9bb0", "#8a6d1d", "#d1569a", "#55616c", "#7fa62a"];
const MUTED = "#aebcc8", LIMIT = "#b8323c";

// Plotly reads tags in labels, and names come from the user's files.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const prettyUnit = (unit) => unit.replace(/\./g, "·");

function axis(title, more = {}) {
  return {
    title: { text: plain(title), font: { size: 12 }, standoff: 8 }, gridcolor: "#e9eef3", zerolinecolor: "#cfd9e2",
    linecolor: "#cfd9e2", showline: true, exponentformat: "power", minexponent: 6, ...more,
  };
}

function draw(element, traces, layout) {
  const common = {
    margin: { l: 64, r: 12, t: 34, b: 44 }, font: { family: "system-ui, sans-serif", size: 12, color: "#16232f" },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" }, showlegend: true,
    hoverlabel: { namelength: -1 }, modebar: { orientation: "v" },
  };
  return Plotly.react(element, traces, { ...common, ...layout }, { responsive: true, displaylogo: false });
}
