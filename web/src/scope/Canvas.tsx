import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { theme } from "../ui/theme";

interface Props {
  label: string;
  /** Draws in CSS pixels. It is called again when one of `inputs`, the size or the theme changes. */
  draw(ctx: CanvasRenderingContext2D, width: number, height: number): void;
  inputs: unknown[];
}

/** Fills its parent. */
export function Canvas({ label, draw, inputs }: Props) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [[width, height], setSize] = useState<[number, number]>([0, 0]);

  useLayoutEffect(() => {
    const element = canvas.current!;
    const observer = new ResizeObserver(() => setSize([element.clientWidth, element.clientHeight]));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    if (width === 0 || height === 0) return;
    const element = canvas.current!;
    // Setting the size also clears it.
    element.width = Math.round(width * devicePixelRatio);
    element.height = Math.round(height * devicePixelRatio);
    const ctx = element.getContext("2d")!;
    ctx.scale(devicePixelRatio, devicePixelRatio);
    draw(ctx, width, height);
  }, [width, height, theme.value, ...inputs]);

  return <canvas ref={canvas} class="chart-canvas" role="img" aria-label={label} />;
}
