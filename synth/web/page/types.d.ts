// What the server sends. Places and positions run from 0 to 1.

interface Control {
  key: string;
  label: string;
  help: string;
  text: string;
  kind: "knob" | "choice" | "switch" | "text";
  isHeard: boolean;
  position?: number;
  origin?: number;
  range?: string;
  isTarget?: boolean;
  swing?: { ends: [number, number]; accent: string; sources: string[] };
  isOn?: boolean;
  options?: string[];
  isOpen?: boolean;
  midi?: { knob: string | null; isLearning: boolean; position?: number };
}

type Axis = [key: string, gain: number];

interface Handle {
  x: number;
  y: number;
  across: Axis;
  up: Axis | null;
}

interface Curve {
  xs?: number[];
  ys: number[];
  base: number;
  marks: [number, string][];
  stages: [number, number][];
  handles: Handle[];
}

interface Wavetable {
  frames: number[][];
  position: string;
}

interface ModulePiece {
  accent: string;
  isHeard: boolean;
  controls: Control[];
  picture: Curve | Wavetable | null;
}

interface Displays {
  keys: number[];
  levels: number[]; // These and the next two run from 0 to 255.
  scope?: number[];
  spectrum?: number[];
  isLimited?: boolean;
  positions?: Record<string, number>;
  stages?: Record<string, [stage: number, progress: number]>;
}

interface Pieces {
  layout: {
    tabs: Record<string, string[][]>;
    sources: { name: string; accent: string }[];
    frequencies: [number, string][];
  };
  head: {
    subject: number;
    id: string;
    name: string;
    isEdited: boolean;
    isOwn: boolean;
    nameToOffer: string;
    canUndo: boolean;
    canRedo: boolean;
    parts: string[];
    part: number;
    routing: number;
  };
  stage: {
    now: string;
    details: string[];
    notes: string[];
    next: string;
    listName: string;
    isListEdited: boolean;
    songs: string[];
    playing: number | null;
    chosen: number;
  };
  status: {
    message: Message | null;
    load: string;
    isHeavy: boolean;
    underruns: number;
    recording: string | null;
    song: string | null;
    isPlaying: boolean;
    shelf: number;
  };
  footswitches: { key: string; help: string; knob: string | null; isLearning: boolean }[];
  displays: Displays;
  [name: `module:${string}`]: ModulePiece;
}

interface Message {
  text: string;
  kind: "news" | "trouble" | "wait";
}

interface Sound {
  id: string;
  name: string;
  category: string;
  origin: string;
  description: string;
  isFavourite: boolean;
  isFont: boolean;
}

interface Found {
  categories: string[];
  sounds: Sound[];
}

interface Files {
  takes: { name: string; isMidi: boolean }[];
  songs: string[];
  setLists: string[];
}

type Command = { do: string } & Record<string, unknown>;

interface Widget {
  element: HTMLElement;
  show(control: Control): void;
  showLive?(position: number | undefined): void;
}
