import "./timeline.css";

export interface Bar {
  start: number;
  end: number;
  label: string;
  /** Bars with the same number share a colour. */
  hue: number;
}

export interface Lane {
  key: string;
  label: string;
  /** Shown at the lane's right end. */
  note?: string;
  bars: Bar[];
}

/** Round values between two others, about `count` of them. */
export function ticksBetween(from: number, to: number, count: number): number[] {
  const rough = (to - from) / count;
  if (!(rough > 0)) return [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = ([1, 2, 5].find((times) => times * power >= rough) ?? 10) * power;
  const first = Math.ceil(from / step);
  const length = Math.min(count + 1, Math.floor(to / step) - first + 1);
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/** Lanes of bars, between two times in seconds. */
export function Timeline({ lanes, from, to }: { lanes: Lane[]; from: number; to: number }) {
  const place = (time: number) => (100 * (Math.min(Math.max(time, from), to) - from)) / (to - from);
  const ticks = ticksBetween(from, to, 8);
  return (
    <div class="timeline">
      {lanes.map((lane) => (
        <div class="lane" key={lane.key}>
          <span class="lane-label" title={lane.label}>
            {lane.label}
          </span>
          <div class="lane-track">
            {ticks.map((tick) => (
              <i key={tick} style={{ left: `${place(tick)}%` }} />
            ))}
            {lane.bars.map((bar) => {
              const width = place(bar.end) - place(bar.start);
              return (
                <span
                  key={`${bar.start} ${bar.label}`}
                  title={`${bar.label}: ${(bar.end - bar.start).toFixed(2)} s`}
                  style={{
                    left: `${place(bar.start)}%`,
                    width: `${width}%`,
                    background: `hsl(${(215 + bar.hue * 137.5) % 360} 60% 78%)`,
                  }}
                >
                  {width > bar.label.length * 0.8 && bar.label}
                </span>
              );
            })}
          </div>
          <span class="number muted">{lane.note}</span>
        </div>
      ))}
      <div class="lane">
        <span />
        <div class="lane-axis">
          {ticks.map((tick) => (
            <span key={tick} style={{ left: `${place(tick)}%` }}>
              {tick} s
            </span>
          ))}
        </div>
        <span />
      </div>
    </div>
  );
}
