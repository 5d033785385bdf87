"use strict";

// One slider shows each film's picture that is nearest to a time.
for (const player of document.querySelectorAll(".player")) {
  const timeOf = (image) => Number(image.dataset.time);
  const films = [...player.querySelectorAll("figure")].map((figure) => [...figure.querySelectorAll("img")]);
  const times = films.reduce((longest, film) => (timeOf(film.at(-1)) > timeOf(longest.at(-1)) ? film : longest)).map(timeOf);
  const [button, slider, label] = ["button", "input", "output"].map((tag) => player.querySelector(tag));
  let timer = null;

  const show = (index) => {
    const gap = (image) => Math.abs(timeOf(image) - times[index]);
    for (const film of films) {
      const nearest = film.reduce((best, image) => (gap(image) < gap(best) ? image : best));
      film.forEach((image) => (image.hidden = image !== nearest));
    }
    slider.value = index;
    label.value = `t = ${times[index].toPrecision(3)} s`;
  };
  const play = (isOn) => {
    clearInterval(timer);
    timer = isOn ? setInterval(() => show((slider.valueAsNumber + 1) % times.length), 5000 / Math.max(times.length, 20)) : null;
    button.textContent = isOn ? "Pause" : "Play";
  };

  slider.max = times.length - 1;
  slider.oninput = () => {
    play(false);
    show(slider.valueAsNumber);
  };
  button.onclick = () => play(timer === null);
  player.querySelector(".controls").hidden = false;
  show(times.length >> 1);
  play(times.length > 1 && !matchMedia("(prefers-reduced-motion: reduce)").matches);
}

for (const plot of document.querySelectorAll(".plots svg")) {
  const button = Object.assign(document.createElement("button"), { textContent: "Save SVG" });
  button.onclick = () => {
    const href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(plot))}`;
    const download = `${plot.getAttribute("aria-label").replace(/[^\p{L}\p{N}]+/gu, "-")}.svg`;
    Object.assign(document.createElement("a"), { href, download }).click();
  };
  plot.after(button);
}
