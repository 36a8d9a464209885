"use strict";

document.querySelectorAll(".panel").forEach((element, index) => {
  const panel = DATA.panels[index], polar = panel.curves.some((curve) => curve.style === "polar");
  const traces = panel.curves.map((curve, number) => {
    const color = COLORS[(curve.color ?? number) % COLORS.length];
    const x = curve.x.map((value) => (typeof value === "string" ? plain(value) : value));
    const common = { name: plain(curve.label), showlegend: curve.label !== "", line: { color, width: 1.6 }, marker: { color, size: 5 } };
    if (curve.style === "polar") return { ...common, type: "scatterpolar", theta: x, r: curve.y, mode: "lines+markers" };
    if (curve.style === "rings") {
      const place = polar ? { type: "scatterpolar", theta: x, r: curve.y } : { x, y: curve.y };
      return { ...common, ...place, mode: "markers", cliponaxis: false, marker: { color, size: 11, symbol: "circle-open" } };
    }
    if (curve.style === "box") return { ...common, type: "box", x, y: curve.y, boxpoints: "all", pointpos: 0, jitter: 0.4 };
    return { ...common, x, y: curve.y, mode: curve.style };
  });
  const frame = polar
    ? { polar: { angularaxis: { rotation: 90, direction: "clockwise", dtick: 30 }, radialaxis: { rangemode: "tozero", angle: 90, tickangle: 90 } } }
    : { xaxis: axis(panel.x_title, { automargin: true }), yaxis: axis(panel.y_title, { automargin: true, scaleanchor: panel.to_scale && "x" }) };
  draw(element, traces, {
    ...frame, height: polar ? 540 : 330, margin: { l: 56, r: 16, t: polar ? 64 : 34, b: polar ? 76 : 44 },
    title: { text: `<b>${plain(panel.title)}</b>${polar && panel.y_title ? ` (${plain(panel.y_title)})` : ""}`, x: 0.02, font: { size: 13 } },
    legend: { orientation: "h", y: 0, yref: "container", yanchor: "bottom", font: { size: 11 } },
  });
});
