// The map's geometry: a plate carrée that is true to scale at its middle latitude, great circles, and labels.

const RADIANS = Math.PI / 180;

function projectionOf([west, south, east, north], width) {
  const squeeze = Math.cos(((south + north) / 2) * RADIANS);
  const natural = (width * (north - south)) / ((east - west) * squeeze);
  const height = Math.round(Math.min(Math.max(natural, 260), 540));
  const scale = Math.min(width / ((east - west) * squeeze), height / (north - south));
  const left = width / 2 - ((west + east) / 2) * scale * squeeze;
  const top = height / 2 + ((south + north) / 2) * scale;
  return {
    height,
    kmPerPixel: 111.2 / scale,
    transform: `translate(${left} ${top}) scale(${scale * squeeze} ${scale})`,
    point: ({ longitude, latitude }) => [left + longitude * scale * squeeze, top - latitude * scale],
  };
}

function unitVector({ longitude, latitude }) {
  const ring = Math.cos(latitude * RADIANS);
  return [ring * Math.cos(longitude * RADIANS), ring * Math.sin(longitude * RADIANS), Math.sin(latitude * RADIANS)];
}

function alongRoute(from, to, share) {
  const straight = (name) => from[name] + (to[name] - from[name]) * share;
  const [a, b] = [unitVector(from), unitVector(to)];
  const angle = Math.acos(Math.min(1, a[0] * b[0] + a[1] * b[1] + a[2] * b[2]));
  // A great circle that leaves by the edge of the map is drawn straight instead.
  if (!(Math.sin(angle) > 1e-6) || Math.abs(to.longitude - from.longitude) > 180) {
    return { longitude: straight("longitude"), latitude: straight("latitude") };
  }
  const [x, y, z] = a.map((_, index) => a[index] * Math.sin((1 - share) * angle) + b[index] * Math.sin(share * angle));
  const longitude = Math.atan2(y, x) / RADIANS;
  return {
    longitude: longitude + 360 * Math.round((straight("longitude") - longitude) / 360),
    latitude: Math.atan2(z, Math.hypot(x, y)) / RADIANS,
  };
}

function routePath(projection, from, to, share = 1) {
  const points = Array.from({ length: 25 }, (_, step) => projection.point(alongRoute(from, to, (share * step) / 24)));
  return `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
}

// Each label takes the first free side of its airport. One that has none is left to the airport's tooltip.
function placedLabels(airports, projection, width) {
  const boxes = airports.map(projection.point).map(([x, y]) => [x - 3, y - 3, x + 3, y + 3]);
  const isFree = ([left, top, right, bottom]) =>
    left > 0 && right < width && !boxes.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
  return airports.flatMap((airport) => {
    const text = shortened(width > 700 && airport.name.length <= 16 ? airport.name : airport.code, 16);
    const [x, y] = projection.point(airport);
    const size = [...text].reduce((sum, letter) => sum + (letter > "\u2e80" ? 11 : letter <= "Z" ? 7.5 : 6), 0);
    const corners = [[x + 6, y - 6], [x - 6 - size, y - 6], [x - size / 2, y - 18], [x - size / 2, y + 6]];
    const box = corners.map(([left, top]) => [left, top, left + size, top + 12]).find(isFree);
    if (box) boxes.push(box);
    return box ? [svg("text", { x: box[0], y: box[3] - 2 }, text)] : [];
  });
}

function scaleBar({ kmPerPixel, height }) {
  const power = 10 ** Math.floor(Math.log10(kmPerPixel * 100));
  const km = [5, 2, 1].map((digit) => digit * power).find((each) => each <= kmPerPixel * 100);
  const bar = svg("path", { class: "scale", d: `M12 ${height - 16}v4h${km / kmPerPixel}v-4` });
  return [bar, svg("text", { x: 15, y: height - 19 }, `${numberText(km)} km`)];
}
