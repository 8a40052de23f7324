export function GestureHint() {
  return (
    <span class="tools">
      <span class="for-mouse">Wheel or drag to zoom, drag the axis to pan</span>
      <span class="for-touch">Pinch to zoom, drag to pan</span>
    </span>
  );
}
