import { useMemo, useState } from "preact/hooks";
import { api } from "../shared/api";
import { useRepeated } from "./hooks";
import type { Live } from "./live";
import { Plot } from "./plot";
import { numberText } from "./wording";

const WINDOW_S = 120;

interface Channel {
  name: string;
  unit: string;
  t: number[];
  values: (number | string)[];
}

function ChannelPlot({ channel, now }: { channel: Channel; now: number }) {
  const ago = useMemo(() => channel.t.map((time) => time - now), [channel]);
  const latest = channel.values.at(-1) ?? "no samples";
  return (
    <section class="card channel">
      <h2>
        {channel.name}{" "}
        <span class="number">
          {typeof latest === "number" ? `${numberText(latest)} ${channel.unit}` : latest}
        </span>
      </h2>
      <Plot
        x={ago}
        xLabel="Seconds"
        series={[{ label: channel.name, values: channel.values }]}
        height={150}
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
