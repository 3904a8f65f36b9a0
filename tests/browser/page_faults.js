// What a reader would trip over on the open page, as a list of messages.
async () => {
  await window.MathJax?.startup?.promise;
  const article = document.querySelector("article.bd-article") ?? document.body;
  const faults = [];
  const report = (kind, selector, isBad = () => true) => {
    for (const element of article.querySelectorAll(selector)) {
      if (isBad(element)) {
        faults.push(`${kind}: ${(element.textContent || element.outerHTML).trim().slice(0, 80)}`);
      }
    }
  };

  // MathJax shows an unknown macro in red and does not count it as an error.
  report("TeX error", "mjx-merror, mjx-mtext[style*='red']");
  report("broken image", "img", (image) => !image.naturalWidth);
  report("no alt text", "img", (image) => !image.alt || /\.(png|svg)$/.test(image.alt));
  report("no caption", ".cell_output img", (image) => !image.closest("figure"));
  report("error output", ".cell_output .stderr, .cell_output .traceback");
  report("warning or progress bar", ".cell_output", (output) =>
    /\.py:\d+: \w*Warning|\d+%\||it\/s\]/.test(output.textContent),
  );
  report("stray object", ".cell_output", (output) =>
    /<[\w.]+ (object )?at 0x|np\.float64\(/.test(output.textContent),
  );

  const prose = article.cloneNode(true);
  prose.querySelectorAll("pre, code, mjx-container, script, style").forEach((e) => e.remove());
  const raw = /.{0,20}(\$|\\[a-zA-Z([]|\{(eval|eq|prf:ref|doc)\}).{0,20}/g;
  for (const text of prose.textContent.match(raw) ?? []) faults.push(`raw TeX: ${text}`);

  article.querySelectorAll("details").forEach((fold) => (fold.open = true));
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`sideways scroll: ${root.scrollWidth}px`);
  return faults;
}
