// Numbers and times as text. A time is a count of minutes on the scenario's wall clock.

const DAY = 1440;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WHOLE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
const TENTHS = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 1 });
const SMALL = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 2 });

function numberText(value) {
  const size = Math.abs(value);
  return (size >= 1000 ? WHOLE : size >= 1 ? TENTHS : SMALL).format(value + 0);
}

function shareText(share) {
  if (share > 0.999 && share < 1) return "over 99.9%";
  return `${numberText(share * 100)}%`;
}

function durationText(minutes) {
  const [hours, rest] = [Math.floor(minutes / 60), Math.round(minutes % 60)];
  return [hours ? `${hours} h` : "", rest || !hours ? `${rest} min` : ""].join(" ").trim();
}

function isoTime(minute) {
  return new Date(minute * 60000).toISOString().slice(0, 19);
}

function dayText(minute) {
  const date = new Date(minute * 60000);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

function timeText(minute) {
  return `${dayText(minute)}, ${isoTime(minute).slice(11, 16)}`;
}

function offsetText(minutes) {
  return `${minutes < 0 ? "-" : "+"}${isoTime(Math.abs(minutes)).slice(11, 16)}`;
}

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

function wrapped(text, letters, mostLines) {
  const lines = [""];
  for (const word of text.split(/(?<=[ =.])/)) {
    const isFull = lines.at(-1) && (lines.at(-1) + word).trim().length > letters;
    if (isFull && lines.length < mostLines) lines.push(word);
    else lines[lines.length - 1] += word;
  }
  return lines.map((line) => shortened(line.trim(), letters));
}

// An Arabic or Hebrew name would otherwise pull the numbers that follow it to its left.
function inReadingOrder(text) {
  return text.replace(/[\p{sc=Arabic}\p{sc=Hebrew}]\p{M}*(?=[,:;]| +[(\d])/gu, "$&\u200e");
}

function textWidth(text, size) {
  const ruler = (textWidth.ruler ??= document.createElement("canvas").getContext("2d"));
  ruler.font = `${size}px ${(textWidth.family ??= getComputedStyle(document.body).fontFamily)}`;
  return ruler.measureText(text).width;
}

// Letters differ in width, so a count of them is only a first guess.
function fitted(text, pixels) {
  let most = [...text].length;
  while (most > 2 && textWidth(shortened(text, most), 12) > pixels) most -= 1;
  return shortened(text, most);
}

// Plotly reads its labels as a kind of HTML.
function plotText(text) {
  return inReadingOrder(String(text)).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
