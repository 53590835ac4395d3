id: beamdisc_plan
label: Plan
category: '[Beam Discovery]'

flags: [show_id, python]

parameters:
-   id: filename
    label: Plan File
    dtype: file_open
    default: ''
-   id: rx
    label: Receive Elements
    dtype: int
    default: '16'
    hide: ${ 'all' if filename else 'none' }
-   id: tx
    label: Transmit Elements
    dtype: int
    default: '16'
    hide: ${ 'all' if filename else 'none' }
-   id: paths
    label: Paths
    dtype: int
    default: '2'
    hide: ${ 'all' if filename else 'none' }

value: ${ beamdisc.load_plan(filename) if filename else beamdisc.design_plan(rx, tx, paths) }

templates:
    imports: from gnuradio import beamdisc
    var_make: |-
        % if context.get('filename')():
        self.${id} = ${id} = beamdisc.load_plan(${filename})
        % else:
        self.${id} = ${id} = beamdisc.design_plan(${rx}, ${tx}, ${paths})
        % endif

documentation: |-
    The description of arrays, beams, pilot and timing that every other block takes. It is loaded from Plan File, or designed on the spot if that is empty.

file_format: 1
