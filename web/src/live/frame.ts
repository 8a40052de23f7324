const HEADER_BYTES = 24;

/** Consecutive samples of every live channel. Sample n lies at n × `periodS`. */
export interface Frame {
  firstSample: number;
  periodS: number;
  columns: Float32Array[];
}

/** Null if the bytes are not a whole frame: its values would land in the wrong channels. */
export function decodeFrame(bytes: ArrayBuffer): Frame | null {
  if (bytes.byteLength < HEADER_BYTES) return null;
  const header = new DataView(bytes);
  const firstSample = header.getFloat64(0, true);
  const periodS = header.getFloat64(8, true);
  const channels = header.getUint32(16, true);
  const samples = header.getUint32(20, true);
  const columnBytes = samples * Float32Array.BYTES_PER_ELEMENT;

  const whole = channels * samples > 0 && bytes.byteLength === HEADER_BYTES + channels * columnBytes;
  if (!whole || !Number.isSafeInteger(firstSample) || !(periodS > 0)) return null;
  const columns = Array.from(
    { length: channels },
    (_, index) => new Float32Array(bytes, HEADER_BYTES + index * columnBytes, samples),
  );
  return { firstSample, periodS, columns };
}

/** Frames that lie one after the other, up to the first that is not whole. */
export function decodeFrames(bytes: ArrayBuffer): Frame[] {
  const frames: Frame[] = [];
  const view = new DataView(bytes);
  for (let start = 0; start + HEADER_BYTES <= bytes.byteLength;) {
    const values = view.getUint32(start + 16, true) * view.getUint32(start + 20, true);
    const end = start + HEADER_BYTES + values * Float32Array.BYTES_PER_ELEMENT;
    const frame = decodeFrame(bytes.slice(start, end));
    if (!frame) break;
    frames.push(frame);
    start = end;
  }
  return frames;
}

export const lengthOf = ({ columns }: Frame) => columns[0]?.length ?? 0;

export function encodeFrame(frame: Frame): ArrayBuffer {
  const { firstSample, periodS, columns } = frame;
  const samples = lengthOf(frame);
  const bytes = new ArrayBuffer(HEADER_BYTES + columns.length * samples * Float32Array.BYTES_PER_ELEMENT);
  const header = new DataView(bytes);
  header.setFloat64(0, firstSample, true);
  header.setFloat64(8, periodS, true);
  header.setUint32(16, columns.length, true);
  header.setUint32(20, samples, true);
  const values = new Float32Array(bytes, HEADER_BYTES);
  columns.forEach((column, index) => values.set(column, index * samples));
  return bytes;
}
