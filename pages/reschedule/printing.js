// Prints a page of its own from a hidden frame, so that the whole of it is printed, and nothing else.
export default function ({ data, setStateValue }) {
  if (document.getElementById("oat-sheet")?.dataset.job === data.job) return;
  document.getElementById("oat-sheet")?.remove();
  const frame = Object.assign(document.createElement("iframe"), { id: "oat-sheet", title: "The sheet to print" });
  frame.dataset.job = data.job;
  frame.style.cssText = "position: fixed; width: 0; height: 0; border: 0; visibility: hidden";
  frame.onload = () => {
    setStateValue("printed", data.job);
    frame.contentWindow.print();
  };
  frame.srcdoc = data.page;
  document.body.append(frame);
}
