// The parts that the console uses of the two libraries which its pages load as plain scripts.

interface PlotlyTrace {
  name: string;
  x: (string | null)[];
  y: (number | null | undefined)[];
  mode?: "lines" | "markers";
  line: { color: string; width: number; dash?: "dash" | "dot"; shape?: "hv" };
  marker?: { color: string; size: number };
  showlegend?: boolean;
}

/** Plotly adds these to the element that it draws in. */
interface PlotlyElement extends HTMLElement {
  data?: PlotlyTrace[];
  on?(event: "plotly_relayout", listener: (change: Record<string, string | undefined>) => void): void;
}

declare const Plotly: {
  react(element: PlotlyElement, traces: PlotlyTrace[], layout: object, config: object): void;
};

interface SwaggerRequest {
  headers: Record<string, string | undefined>;
}

declare function SwaggerUIBundle(options: {
  url: string;
  dom_id: string;
  validatorUrl: null;
  requestInterceptor(request: SwaggerRequest): SwaggerRequest;
}): void;
