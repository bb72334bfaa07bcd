import { useMemo, useState } from "preact/hooks";
import { api } from "../shared/api";
import { resolvedTo } from "./figures";
import { useRepeated } from "./hooks";
import type { Live } from "./live";
import { Plot } from "./plot";
import { plottable, rangeOf } from "./plot_drawing";
import { durationText } from "./wording";

const WINDOW_S = 120;

interface Channel {
  name: string;
  unit: string;
  t: number[];
  values: (number | string)[];
  /** The indexes of the samples that ended an outage. */
  resumed: number[];
  latest: { t: number; value: number | string; stale_at_s: number } | null;
}

/** In seconds before `now`, with a break at each outage. */
function pointsOf({ t, values, resumed }: Channel, now: number) {
  const breaks = new Set(resumed);
  return {
    ago: t.flatMap((time, at) => (breaks.has(at) ? [time - now, time - now] : [time - now])),
    values: values.flatMap((value, at) => (breaks.has(at) ? [null, value] : [value])),
  };
}

function Latest({ channel, now }: { channel: Channel; now: number }) {
  const { latest, unit } = channel;
  if (!latest) return <span class="problem">No reading yet</span>;
  if (now > latest.stale_at_s)
    return <span class="problem">No reading for {durationText(now - latest.t)}</span>;
  if (typeof latest.value !== "number")
    return <span class="problem">{latest.value === "nan" ? "Not a number" : "Overload"}</span>;
  const [least, most] = rangeOf([channel.values.map(plottable)], 0);
  return (
    <span class="number">
      {resolvedTo(latest.value, Math.min((most - least) / 10, 1))} {unit}
    </span>
  );
}

function ChannelPlot({ channel, now }: { channel: Channel; now: number }) {
  const { ago, values } = useMemo(() => pointsOf(channel, now), [channel]);
  return (
    <section class="card channel">
      <h2>
        {channel.name} <Latest channel={channel} now={now} />
      </h2>
      <Plot
        x={{ label: "Seconds", values: ago }}
        series={[{ label: channel.name, values }]}
        height={150}
        until={0}
      />
    </section>
  );
}

/** The last two minutes of each channel. */
export function ChannelPlots({ live }: { live: Live }) {
  const [found, setFound] = useState<{ now_s: number; channels: Channel[] }>();
  useRepeated("channels", 400, async () =>
    setFound(await api.get("/api/channels", { after_s: Math.max(0, live.now() - WINDOW_S) })),
  );
  return (
    <>
      {found?.channels.map((channel) => (
        <ChannelPlot key={channel.name} channel={channel} now={found.now_s} />
      ))}
    </>
  );
}
