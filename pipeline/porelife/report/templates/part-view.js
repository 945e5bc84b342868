(() => {
  const scene = JSON.parse(document.getElementById("scene").textContent);
  const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  const points = unpack(scene.points, Int16Array), normals = unpack(scene.normals, Int8Array);
  const centres = unpack(scene.centres, Int16Array), radii = unpack(scene.radii, Uint16Array);
  const ranks = unpack(scene.ranks, Uint32Array), sizes = unpack(scene.sizesUm, Uint32Array), tones = unpack(scene.tones, Uint8Array);
  const meshes = new Map(scene.meshes.map((each) => [each.row, [unpack(each.corners, Int16Array), unpack(each.triangles, Uint16Array)]]));
  const canvas = document.querySelector("#part canvas"), pen = canvas.getContext("2d");
  const WIDTH = 920, HEIGHT = 540, EDGE = 32000, NUMBERED = 5, SHADES = 24, INK = "#1d2733";
  const COARSE = 2; // the skin is drawn with pixels of this size, and smoothed as it is enlarged
  const HOME = { yaw: 0.6, pitch: 0.35, zoom: 1, left: 0, top: 0 };
  const shades = scene.colours.map((colour) => Array.from({ length: SHADES + 1 }, (_, step) =>
    `rgb(${[1, 3, 5].map((at) => parseInt(colour.substr(at, 2), 16) * (0.5 + 0.65 * step / SHADES))})`));
  const skin = Object.assign(document.createElement("canvas"), { width: WIDTH / COARSE, height: HEIGHT / COARSE });
  let view = { ...HOME }, frame, scale, placedCentres, chosen = -1, isDue = false;

  // The directions of right, down and away, each as (z, y, x). With x, y, z they are right-handed, and z runs down.
  function axesOf({ yaw, pitch }) {
    const [sy, cy, sp, cp] = [Math.sin(yaw), Math.cos(yaw), Math.sin(pitch), Math.cos(pitch)];
    return [[0, sy, cy], [cp, cy * sp, -sy * sp], [sp, -cy * cp, sy * cp]];
  }

  function turned(values, factor, left = 0, top = 0) {
    const result = new Float32Array(values.length), shift = [left, top, 0];
    frame.forEach(([z, y, x], axis) => {
      for (let at = 0; at < values.length; at += 3) {
        result[at + axis] = factor * (z * values[at] + y * values[at + 1] + x * values[at + 2]) + shift[axis];
      }
    });
    return result;
  }
  const placed = (values) => turned(values, scale, WIDTH / 2 + view.left, HEIGHT / 2 + view.top);
  const light = (x, y, z) => Math.abs(0.35 * x + 0.45 * y + 0.82 * z);

  // Each point of the surface is a disc in its own plane. Those nearest to the eye are blended.
  function drawSkin(places, facing, isNear, opacity) {
    const { width, height } = skin, radius = Math.max(1.2 * scene.pitch * scale / COARSE, 1.3);
    const nearest = new Float32Array(width * height).fill(Infinity);
    const weights = new Float32Array(width * height), greys = new Float32Array(width * height);
    for (const isBlending of [false, true]) {
      for (let at = 0; at < places.length; at += 3) {
        if (facing[at + 2] < 0 !== isNear) continue;
        const x = places[at] / COARSE, y = places[at + 1] / COARSE, depth = places[at + 2] / COARSE;
        const nx = facing[at], ny = facing[at + 1], nz = facing[at + 2];
        const grey = 95 + 135 * light(nx, ny, nz), squeeze = 1 / Math.max(nz * nz, Math.min(1.5 / radius ** 2, 1));
        for (let row = Math.max(Math.ceil(y - radius), 0); row < Math.min(y + radius, height); row++) {
          for (let column = Math.max(Math.ceil(x - radius), 0); column < Math.min(x + radius, width); column++) {
            const across = column - x, down = row - y, pixel = row * width + column;
            const weight = 1 - (across * across + down * down + (across * nx + down * ny) ** 2 * squeeze) / radius ** 2;
            if (weight <= 0) continue;
            if (!isBlending) nearest[pixel] = Math.min(nearest[pixel], depth);
            else if (depth < nearest[pixel] + 3 * radius) { weights[pixel] += weight; greys[pixel] += weight * grey; }
          }
        }
      }
    }
    const image = new ImageData(width, height), { data } = image;
    weights.forEach((weight, pixel) => {
      const grey = greys[pixel] / weight, at = 4 * pixel;
      data[at] = grey - 8; data[at + 1] = grey; data[at + 2] = grey + 10; data[at + 3] = opacity * 255 * Math.min(4 * weight, 1);
    });
    skin.getContext("2d").putImageData(image, 0, 0);
    pen.drawImage(skin, 0, 0, WIDTH, HEIGHT);
  }

  function drawShape(row) {
    const [corners, triangles] = meshes.get(row), at = placed(corners), faces = [];
    for (let first = 0; first < triangles.length; first += 3) {
      const a = 3 * triangles[first], b = 3 * triangles[first + 1], c = 3 * triangles[first + 2];
      const [u, v] = [b, c].map((end) => [at[end] - at[a], at[end + 1] - at[a + 1], at[end + 2] - at[a + 2]]);
      const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
      if (normal[2] < 0) faces.push([at[a + 2] + at[b + 2] + at[c + 2], light(...normal) / Math.hypot(...normal), a, b, c]);
    }
    for (const [, lit, ...ends] of faces.sort((one, other) => other[0] - one[0])) {
      pen.fillStyle = pen.strokeStyle = shades[tones[row]][Math.min(Math.round(lit * SHADES), SHADES)];
      pen.beginPath();
      ends.forEach((end) => pen.lineTo(at[end], at[end + 1]));
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
  }

  function drawDefects() {
    pen.lineWidth = 0.6;
    pen.lineJoin = "round";
    for (const row of [...radii.keys()].sort((a, b) => placedCentres[3 * b + 2] - placedCentres[3 * a + 2])) {
      if (meshes.has(row) && radii[row] * scale > 3) { drawShape(row); continue; }
      pen.fillStyle = scene.colours[tones[row]];
      pen.beginPath();
      pen.arc(placedCentres[3 * row], placedCentres[3 * row + 1], Math.max(radii[row] * scale, tones[row] ? 2.5 : 1.3), 0, 7);
      pen.fill();
    }
  }

  function label(text, x, y) {
    Object.assign(pen, { font: "600 13px system-ui, sans-serif", strokeStyle: "#fff", fillStyle: INK, lineWidth: 3 });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  function line(fromX, fromY, toX, toY) {
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1.5 });
    pen.beginPath();
    pen.moveTo(fromX, fromY);
    pen.lineTo(toX, toY);
    pen.stroke();
  }

  function drawLabels() {
    ranks.forEach((rank, row) => {
      const away = 0.7 * radii[row] * scale + 4;
      const text = row === chosen ? `${rank}: √area ${sizes[row].toLocaleString("en")} µm` : rank <= NUMBERED && String(rank);
      if (text) label(text, placedCentres[3 * row] + away, placedCentres[3 * row + 1] - away);
    });
    [..."zyx"].forEach((name, axis) => {
      const [x, y] = [frame[0][axis], frame[1][axis]];
      line(60, HEIGHT - 60, 60 + 34 * x, HEIGHT - 60 + 34 * y);
      label(name, 56 + 44 * x, HEIGHT - 56 + 44 * y);
    });
    if (scene.loadAxis) {
      const [x, y] = turned(scene.loadAxis, 30 / Math.hypot(...scene.loadAxis));
      for (const sign of [1, -1]) {
        line(60, 60, 60 + sign * x, 60 + sign * y);
        for (const side of [0.15, -0.15]) line(60 + sign * x, 60 + sign * y, 60 + sign * 0.7 * x + side * y, 60 + sign * 0.7 * y - side * x);
      }
      label("load", 46, 20);
    }
    const mostUm = 140 / scale * scene.stepUm, decade = 10 ** Math.floor(Math.log10(mostUm));
    const barUm = [5, 2, 1].find((step) => step * decade <= mostUm) * decade;
    line(WIDTH - 160, HEIGHT - 20, WIDTH - 160 + barUm / scene.stepUm * scale, HEIGHT - 20);
    label(barUm >= 1000 ? `${barUm / 1000} mm` : `${barUm} µm`, WIDTH - 160, HEIGHT - 28);
  }

  function draw() {
    isDue = false;
    const density = Math.min(devicePixelRatio, 2);
    Object.assign(canvas, { width: WIDTH * density, height: HEIGHT * density });
    pen.scale(density, density);
    frame = axesOf(view);
    scale = view.zoom * HEIGHT / 2 / EDGE;
    placedCentres = placed(centres);
    const places = placed(points), facing = turned(normals, 1 / 127);
    drawSkin(places, facing, false, 0.3);
    drawDefects();
    drawSkin(places, facing, true, 0.28);
    drawLabels();
  }

  function redraw() {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  }

  function turn(across, down) {
    view.yaw += across;
    view.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.pitch + down));
    redraw();
  }

  function zoom(factor) {
    const next = Math.max(0.5, Math.min(30, view.zoom * factor)), grown = next / view.zoom;
    view = { ...view, zoom: next, left: view.left * grown, top: view.top * grown };
    redraw();
  }

  function pointAt(x, y) {
    const gaps = Array.from(radii, (radius, row) => Math.hypot(placedCentres[3 * row] - x, placedCentres[3 * row + 1] - y) - radius * scale);
    const least = Math.min(...gaps), row = least < 6 ? gaps.indexOf(least) : -1;
    if (row !== chosen) redraw();
    chosen = row;
  }

  let last;
  canvas.onpointerdown = (event) => { last = event; canvas.setPointerCapture(event.pointerId); };
  canvas.onpointerup = canvas.onpointercancel = () => (last = undefined);
  canvas.onpointermove = (event) => {
    const ratio = WIDTH / canvas.clientWidth;
    if (!last) return pointAt(event.offsetX * ratio, event.offsetY * ratio);
    const across = (event.clientX - last.clientX) * ratio, down = (event.clientY - last.clientY) * ratio;
    last = event;
    if (!event.shiftKey) return turn(across / 120, down / 120);
    view.left += across;
    view.top += down;
    redraw();
  };
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas) return; // until it is clicked, the wheel scrolls the page
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2);
  }, { passive: false });
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] }[event.key];
    if (step) { event.preventDefault(); turn(...step); }
  };
  document.getElementById("zoom-in").onclick = () => zoom(1.5);
  document.getElementById("zoom-out").onclick = () => zoom(1 / 1.5);
  document.getElementById("reset-view").onclick = () => { view = { ...HOME }; redraw(); };
  draw();
})();
