// Draws each figure that book/_ext/sliders.py embedded. Plotly's own title and slider become HTML,
// because HTML text wraps on a phone, and a range input works by touch and by keyboard.
for (const figure of document.querySelectorAll("figure.slider-figure")) {
  const { data, layout, config } = JSON.parse(figure.querySelector("script").textContent);
  const { title, sliders: [slider], margin, height, ...rest } = layout;
  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  add(figure, "p", { className: "slider-prompt", textContent: title.text.replaceAll("<br>", " ") });
  const label = add(figure, "label");
  const value = add(label, "span");
  const input = add(label, "input", { type: "range", max: slider.steps.length - 1 });
  input.value = slider.active;
  const plot = add(figure, "div");
  const caption = add(figure, "p", { className: "slider-caption", ariaLive: "polite" });

  const move = () => {
    const { label: position, args: [points, words, traces] } = slider.steps[input.value];
    value.textContent = slider.currentvalue.prefix + position;
    input.ariaValueText = position;
    caption.textContent = words["title.subtitle.text"];
    return Plotly.restyle(plot, structuredClone(points), traces);
  };

  const tight = { ...margin, t: 40, b: 44 };
  const plotHeight = height - margin.t - margin.b + tight.t + tight.b;
  plot.style.height = `${plotHeight}px`;
  Plotly.newPlot(plot, data, { ...rest, margin: tight }, { ...config, staticPlot: true })
    .then(move)
    .then(() => {
      input.addEventListener("input", move);
      // The sidebar can change the figure's width while the window keeps its own.
      new ResizeObserver(() => plot.offsetWidth && Plotly.Plots.resize(plot)).observe(plot);
    });
}
