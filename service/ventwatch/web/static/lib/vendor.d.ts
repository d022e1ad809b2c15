// The parts that the console uses of the two libraries which its pages load as plain scripts.

type PlotTable = (number | null | undefined)[][];

declare class uPlot {
  constructor(options: object, data: PlotTable, target: HTMLElement);
  static join(tables: PlotTable[]): PlotTable;
  static tzDate(date: Date, zone: string): Date;
  static rangeNum(low: number, high: number, padding: number, isExtra: boolean): [number, number];
  ctx: CanvasRenderingContext2D;
  over: HTMLElement;
  /** In the canvas's pixels. */
  bbox: { left: number; top: number; width: number; height: number };
  cursor: { left: number };
  select: { left: number; width: number };
  setData(data: PlotTable): void;
  setSize(size: { width: number; height: number }): void;
  setCursor(place: { left: number; top: number }, fires: boolean, isShared: boolean): void;
  setSelect(area: { width: number; height: number }, fires: boolean): void;
  valToPos(value: number, scale: string, isOnCanvas?: boolean): number;
  posToVal(pixels: number, scale: string): number;
  destroy(): void;
}

interface SwaggerRequest {
  headers: Record<string, string | undefined>;
}

declare function SwaggerUIBundle(options: {
  url: string;
  dom_id: string;
  validatorUrl: null;
  requestInterceptor(request: SwaggerRequest): SwaggerRequest;
}): void;
