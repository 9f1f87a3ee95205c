// Puts the interactive graph in place of its picture. If anything fails, the picture stays.
async function drawGraph() {
  const holder = document.getElementById("graph");
  const packed = Uint8Array.from(atob(holder.dataset.spec), (letter) => letter.charCodeAt(0));
  const spec = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  await vegaEmbed(holder, spec, { actions: false, renderer: "svg" });
  document.body.classList.add("interactive");
}

drawGraph();
