// What the parts of the page share.
export const COLOURS = {
  sea: "#0a1824", land: "#35321f", grid: "#1b2c3b", dim: "#8ba0b2", text: "#d9e4ec",
  order: "#e58bf0", track: "#4cc9e8", force: "#5fdc9a", alarm: "#ff5a4f", warning: "#f0b840",
};
export const TAU = 2 * Math.PI;
export const byId = (id) => document.getElementById(id);
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const wrap = (angle) => angle - TAU * Math.round(angle / TAU);
export const fixed = (value, digits) => (Number.isFinite(value) ? (+value.toFixed(digits)).toFixed(digits) : "–");
export const brief = (value) => fixed(value, Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : 2);
export const poseOf = (values, port) => ["north", "east", "heading"].map((member) => values[`${port}_${member}`]);

export function bearing(angle, digits = 0) {
  const degrees = (+((wrap(angle) * 360) / TAU).toFixed(digits) + 360) % 360;
  return `${degrees.toFixed(digits).padStart(digits ? 4 + digits : 3, "0")}°`;
}

// The least of 1, 2, 5, 10, 20 and so on that is no less than `size`.
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((factor) => factor * power >= size) ?? 10);
}

export function inUnit(layout, value, unit) {
  const [factor, offset] = layout.units[unit] ?? [1, 0];
  return value === null ? NaN : (value - offset) / factor;
}

export function withUnit(layout, value, unit) {
  const number = inUnit(layout, value, unit);
  return unit === "deg" ? `${fixed(number, 0)}°` : `${brief(number)} ${unit ?? ""}`;
}

// Children that are strings become text, never markup.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A cleared canvas, to be drawn on in CSS pixels.
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

export function line(pen, points, colour, { width = 1, dash = [], fill } = {}) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  if (fill) {
    pen.closePath();
    pen.fillStyle = fill;
    pen.fill();
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dash);
  pen.stroke();
}

export function text(pen, words, [x, y], colour, align = "center", size = 11) {
  Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle", font: `${size}px system-ui, sans-serif` });
  pen.fillText(words, x, y);
}

// The pixel that is `distance` from another on a bearing, with north up.
export const along = ([x, y], angle, distance) => [x + distance * Math.sin(angle), y - distance * Math.cos(angle)];
export const circle = (centre, radius) => Array.from({ length: 61 }, (_, i) => along(centre, (i * TAU) / 60, radius));

export function arrow(pen, from, angle, length, colour) {
  const tip = along(from, angle, length), head = Math.min(8, length);
  line(pen, [from, tip], colour, { width: 2.5 });
  line(pen, [tip, along(tip, angle + 0.45, -head), along(tip, angle - 0.45, -head)], colour, { fill: colour });
}
