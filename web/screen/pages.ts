import type { FunctionComponent } from "preact";
import type { Role } from "../shared/session";
import { DetailPage } from "./detail_page";
import { HistoryPage } from "./history_page";
import { LinePage } from "./line_page";
import type { Live } from "./live";
import { SlotsPage } from "./slots_page";
import { StatisticsPage } from "./statistics_page";
import { TimelinePage } from "./timeline_page";
import "./engineer.css";

export interface PageProps {
  live: Live;
  /** The parts of the address after the page's own. */
  rest: string[];
  /** Whether a prompt lies over the page. */
  covered: boolean;
}

export interface Page {
  /** It is at `#/path`. */
  path: string;
  /** Without one it has no tab. */
  tab?: string;
  /** Prompts come up by themselves only on the operator's pages. */
  needs: Role;
  View: FunctionComponent<PageProps>;
}

export const HOME: Page = { path: "", tab: "Slots", needs: "operator", View: SlotsPage };

export const PAGES: Page[] = [
  HOME,
  { path: "slot", needs: "operator", View: DetailPage },
  { path: "timeline", tab: "Timeline", needs: "engineer", View: TimelinePage },
  { path: "history", tab: "History", needs: "engineer", View: HistoryPage },
  { path: "statistics", tab: "Statistics", needs: "engineer", View: StatisticsPage },
  { path: "line", tab: "Line", needs: "engineer", View: LinePage },
];
