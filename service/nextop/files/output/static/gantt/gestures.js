// What the pointer, the wheel and the keys do.

import { clamp, known } from "./values.js";

export function listenToPointer(element, plot, view, tip, onJobClick) {
  let drag = null;
  plot.body.addEventListener("pointerdown", (event) => {
    if (event.button === 0) drag = { x: event.clientX, moved: false, job: event.target.dataset.job };
  });
  element.addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons || (!drag.moved && Math.abs(event.clientX - drag.x) <= 3)) {
      return tip.follow([event.clientX, event.clientY]);
    }
    plot.body.setPointerCapture(event.pointerId);
    view.pan((drag.x - event.clientX) / plot.width);
    drag = { x: event.clientX, moved: true };
    tip.follow(null);
  });
  plot.body.addEventListener("pointerup", () => {
    if (known(drag?.job)) onJobClick(drag.job);
    drag = null;
  });
  element.addEventListener("pointerleave", () => tip.follow(null));
  plot.body.addEventListener("dblclick", (event) => view.zoom(0.4, plot.shareAt(event.clientX)));
}

export function listenToWheel(plot, view) {
  const onWheel = (event) => {
    if (event.ctrlKey || event.metaKey) {
      view.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), plot.shareAt(event.clientX));
    } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      view.pan((event.deltaX || event.deltaY) / plot.width);
    } else {
      return; // a tall chart must still scroll with the page
    }
    event.preventDefault();
  };
  plot.body.addEventListener("wheel", onWheel, { passive: false });
}

export function listenToKeys(plot, view) {
  const keys = {
    ArrowLeft: () => view.pan(-0.1),
    ArrowRight: () => view.pan(0.1),
    "+": () => view.zoom(0.5),
    "-": () => view.zoom(2),
    0: () => view.show(null),
  };
  plot.body.addEventListener("keydown", (event) => event.ctrlKey || event.metaKey || keys[event.key]?.());
}
